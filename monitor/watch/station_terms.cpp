#include "monitor/watch/station_terms.h"

#include <Eigen/LU>

#include "core/lists.h"

namespace sightline {

namespace {

constexpr double kEarthRadius = 6371000;
/// χ² with 3 degrees of freedom: its median, where a sight is left out (1e-4), and where there is no consensus (1e-8).
constexpr double kMedianForm = 2.37;
constexpr double kLeaveOutLimit = 21.1;
constexpr double kConsensusLimit = 40.1;
constexpr int kMostSubsets = 400;

struct TestedConsensus : ReferenceConsensus {
  int worst_sight = kNone;
};

TestedConsensus without(const ReferenceSights& sights, std::vector<int> left_out, const Matrix& prior_root,
                        double most_roughness) {
  Vector variances = sights.variances;
  for (int row = 0; row < count(variances); ++row) {
    if (std::ranges::find(left_out, sights.sight_of[row]) != left_out.end()) variances[row] = kInfinity;
  }
  const TermEstimator estimator(sights.design, variances, prior_root);
  TestedConsensus result{{std::move(left_out), product(estimator.gain, sights.departures), estimator.covariance}};
  const Vector residuals = sights.departures - product(sights.design, result.terms);
  const Matrix spread = product(sights.design, estimator.covariance);
  std::vector<double> forms;
  double redundancy = 0;
  for (int first = 0, end = 0; first < count(variances); first = end) {
    while (end < count(variances) && sights.sight_of[end] == sights.sight_of[first]) ++end;
    if (!known(variances[first])) continue;
    // In units of their sigmas. A component that nothing checks has neither a residual nor a variance of one.
    Matrix3 cofactors = 1.001 * Matrix3::Identity();
    Vector3 own = Vector3::Zero();
    for (int i = first; i < end; ++i) {
      own[i - first] = residuals[i] / std::sqrt(variances[i]);
      for (int j = first; j < end; ++j)
        cofactors(i - first, j - first) -=
            spread.row(i).dot(sights.design.row(j)) / std::sqrt(variances[i] * variances[j]);
      redundancy += cofactors(i - first, i - first);
    }
    result.squares += own.squaredNorm();
    if (forms.emplace_back(own.dot(cofactors.inverse() * own)) >= result.worst)
      std::tie(result.worst, result.worst_sight) = std::pair(forms.back(), sights.sight_of[first]);
  }
  result.dof = static_cast<int>(redundancy);
  result.worst /= std::clamp(forms.empty() ? 1 : median(forms) / kMedianForm / 2, 1.0, most_roughness);
  return result;
}

/// Steps through the subsets of one size in order. Returns false after the last.
bool next_subset(std::vector<int>& subset, int all) {
  int place = count(subset) - 1;
  while (place >= 0 && subset[place] == all - count(subset) + place) --place;
  if (place < 0) return false;
  std::iota(subset.begin() + place, subset.end(), subset[place] + 1);
  return true;
}

}  // namespace

double refraction_lever(const Vector3& line) { return line.norm() * line.head<2>().norm() / (2 * kEarthRadius); }

SightTerms terms_of_sight(const Vector3& line, const Matrix3& axes, bool both_faces) {
  SightTerms terms = SightTerms::Zero();
  terms.middleCols<3>(kFirstShift) = -axes.transpose();
  terms.middleCols<3>(kFirstTurn) = -axes.transpose() * cross_matrix(line);
  terms.col(kScaleTerm) = axes.transpose() * line;
  terms(2, kRefractionTerm) = refraction_lever(line);
  terms(1, kOffsetTerm) = 1;
  if (both_faces) return terms;
  terms(2, kIndexTerm) = -line.norm();
  terms(0, kCollimationTerm) = line.norm();
  terms(0, kTrunnionTerm) = line.z();
  return terms;
}

TermEstimator::TermEstimator(const Matrix& design, const Vector& variances, const Matrix& prior_root) {
  // In units of the prior, which keeps shifts, angles and ppm in one well-conditioned system.
  const Matrix scaled = product(design, prior_root);
  const Matrix weighted = variances.cwiseInverse().asDiagonal() * scaled;
  const Matrix identity = Matrix::Identity(kTerms, kTerms);
  const Matrix half = product(prior_root, solve_square(identity + inner_product(scaled, weighted), identity));
  covariance = product(half, prior_root.transpose());
  gain = product(half, weighted.transpose());
  missed = identity - product(gain, design);
}

Matrix TermEstimator::noise_covariance(const Vector& variances) const {
  return product(gain * variances.asDiagonal(), gain.transpose());
}

bool ReferenceConsensus::found() const { return worst <= kConsensusLimit; }

ReferenceConsensus find_consensus(const ReferenceSights& sights, const Matrix& prior_root, double most_roughness) {
  const int most_left_out = (sights.sights - 1) / 2;
  TestedConsensus best = without(sights, {}, prior_root, most_roughness);
  while (best.worst > kLeaveOutLimit && count(best.left_out) < most_left_out) {
    best.left_out.push_back(best.worst_sight);
    best = without(sights, best.left_out, prior_root, most_roughness);
  }
  // Points that moved together pull the estimate along, so that the worst one may be innocent.
  const int stepwise = count(best.left_out);
  for (int size = 2, tried = 0; size <= stepwise && tried < kMostSubsets; ++size) {
    bool agreed = false;
    std::vector<int> subset = indices(size);
    do {
      TestedConsensus other = without(sights, subset, prior_root, most_roughness);
      if (other.worst > kLeaveOutLimit || (agreed && other.squares >= best.squares)) continue;
      best = std::move(other);
      agreed = true;
    } while (++tried < kMostSubsets && next_subset(subset, sights.sights));
    if (agreed) break;
  }
  return best;
}

}  // namespace sightline
