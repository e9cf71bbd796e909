#include "adjust/start/consensus.h"

#include "core/numbers.h"
#include "core/sampling.h"

namespace sightline {
namespace {

Vector evaluate(const MisfitFunction& function, const Vector& x) {
  std::vector<double> misfits;
  function(x, misfits);
  for (double& misfit : misfits) misfit = known(misfit) ? misfit : 1;
  return Eigen::Map<const Vector>(misfits.data(), count(misfits));
}

Vector root_weights(const Vector& misfits, bool robust) {
  if (!robust || misfits.size() == 0) return Vector::Ones(misfits.size());
  const Vector sizes = misfits.cwiseAbs();
  const double scale = std::max(kAgreement / 4, 3 * median({sizes.begin(), sizes.end()}));
  return (1 + (misfits / scale).array().square()).inverse();
}

/// Root mean square extent of the points along their principal axes, longest last.
Vector3 extent(const std::vector<Vector3>& points) {
  Vector3 centre = Vector3::Zero();
  for (const Vector3& point : points) centre += point / count(points);
  Matrix3 moment = Matrix3::Zero();
  for (const Vector3& point : points) moment += (point - centre) * (point - centre).transpose() / count(points);
  return spectrum3(moment).values.cwiseMax(0.0).cwiseSqrt();
}

std::vector<Vector3> pick(const std::vector<Vector3>& points, const std::vector<int>& chosen) {
  std::vector<Vector3> picked;
  picked.reserve(chosen.size());
  for (const int index : chosen) picked.push_back(points[index]);
  return picked;
}

}  // namespace

double robust_score(const std::vector<double>& misfits) {
  double score = 0;
  for (const double misfit : misfits) score += std::log1p(square((known(misfit) ? misfit : 1) / kAgreement));
  return score;
}

Refinement refine(const MisfitFunction& function, int unknowns, bool robust) {
  constexpr double kNudge = 1e-7;
  Refinement result{Vector::Zero(unknowns), {}, {}};
  Vector misfits = evaluate(function, result.x);
  for (int iteration = 0; iteration < (robust ? 8 : 40); ++iteration) {
    const Vector weights = root_weights(misfits, robust);
    Matrix jacobian(misfits.size(), unknowns);
    for (int k = 0; k < unknowns; ++k) {
      jacobian.col(k) =
          (evaluate(function, result.x + kNudge * Vector::Unit(unknowns, k)) - misfits).cwiseProduct(weights) / kNudge;
    }
    result.normal = inner_product(jacobian, jacobian);
    const Vector weighted = misfits.cwiseProduct(weights);
    Vector step = -product(pseudo_inverse(result.normal, 1e-11).inverse, inner_product(jacobian, weighted));
    step /= std::max(1.0, step.norm());
    for (; step.norm() > 1e-7; step /= 4) {
      const Vector trial = evaluate(function, result.x + step);
      if (trial.cwiseProduct(weights).squaredNorm() >= weighted.squaredNorm()) continue;
      result.x += step;
      misfits = trial;
      break;
    }
    if (step.norm() < 1e-5) break;
  }
  result.misfits.assign(misfits.begin(), misfits.end());
  return result;
}

std::optional<Similarity> agreed_similarity(const std::vector<Vector3>& from, const std::vector<Vector3>& to,
                                            SimilarityFreedom freedom) {
  const int needed = freedom.tilt ? 3 : 2;
  if (count(from) < needed) return std::nullopt;
  const Vector3 size = extent(to);
  if (size[2] < 1e-9 || (freedom.tilt && size[1] < 0.01 * size[2])) return std::nullopt;
  const auto misfits_of = [&](const Similarity& motion) {
    std::vector<double> misfits(from.size());
    for (int i = 0; i < count(from); ++i) misfits[i] = (motion(from[i]) - to[i]).norm() / size[2];
    return misfits;
  };
  Similarity best = fit_similarity(from, to, freedom);
  std::vector<double> misfits = misfits_of(best);
  if (std::ranges::max(misfits) < kAgreement) return best;

  double best_score = robust_score(misfits);
  for (const std::vector<int>& sample : sample_subsets(count(from), needed, 30)) {
    const Similarity motion = fit_similarity(pick(from, sample), pick(to, sample), freedom);
    std::vector<double> trial = misfits_of(motion);
    if (const double score = robust_score(trial); score < best_score) {
      best_score = score;
      best = motion;
      misfits = std::move(trial);
    }
  }
  const double limit = std::max(kAgreement, 3 * median(misfits));
  std::vector<int> agreeing;
  for (int i = 0; i < count(from); ++i) {
    if (misfits[i] <= limit) agreeing.push_back(i);
  }
  return count(agreeing) >= needed ? fit_similarity(pick(from, agreeing), pick(to, agreeing), freedom) : best;
}

}  // namespace sightline
