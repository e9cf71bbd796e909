#include "fitting/deviations.h"

#include "core/distributions.h"
#include "fitting/solve/gauss_helmert.h"
#include "fitting/solve/minimax.h"
#include "fitting/solve/zones.h"

namespace sightline {

Deviations form_deviations(const Surface& surface, const std::vector<Vector3>& points, const FitOptions& options) {
  Conditions linear = conditions_of(surface, zone_parameters(surface, options), points, surface.form_conditions());
  return {std::move(linear.misclosure), linear.per_point, std::move(linear.design),
          options.criterion != Criterion::minimum_zone};
}

ZoneGauge::ZoneGauge(const Deviations& deviations)
    : group_(deviations.group), least_squares_(deviations.least_squares) {
  if (deviations.freedoms.size() == 0) return;
  const std::vector<int>& sections = deviations.sections;
  zones_.resize(sections.empty() ? 1 : std::ranges::max(sections) + 1);
  for (int row = 0; row < deviations.values.size(); ++row)
    zones_[sections.empty() ? 0 : sections[row]].first.push_back(row);
  for (auto& [members, basis] : zones_) {
    const Matrix freedoms = deviations.freedoms(members, Eigen::all);
    basis = product(freedoms, orthonormalising(freedoms));
  }
}

Vector ZoneGauge::centred(const Vector& values) const {
  Vector result = values;
  for (const auto& [members, basis] : zones_) {
    Vector rest(members.size());
    for (int k = 0; k < count(members); ++k) rest[k] = values[members[k]];
    rest -= basis * (basis.transpose() * rest);
    if (!least_squares_) {
      // A step of one moves the values by one in the root mean square, which the best step cannot far exceed.
      const double unit = std::sqrt(count(rest));
      rest += basis * (unit * minimax(rest, unit * basis, group_, 2 * rest.cwiseAbs().maxCoeff()).step);
    } else if (group_ == 1) {
      rest.array() -= (rest.minCoeff() + rest.maxCoeff()) / 2;
    }
    for (int k = 0; k < count(members); ++k) result[members[k]] = rest[k];
  }
  return result;
}

double ZoneGauge::width(const Vector& values) const {
  return 2 * std::sqrt(centred(values).reshaped(group_, values.size() / group_).colwise().squaredNorm().maxCoeff());
}

void ZoneErrors::add(const Vector& errors) {
  widths_.push_back(gauge_.width(errors));
  if (widths_.size() == 1) {
    // Made-up points tie for the extremes, where the width has no gradient.
    values_ = gauge_.centred(values_ + 0.01 * errors);
    width_ = gauge_.width(values_);
    return;
  }
  // The gradient rests on the few extreme points, so some hundred draws tell its variance.
  if (widths_.size() > 600) return;
  constexpr double kStep = 1e-4;
  slopes_.push_back((gauge_.width(values_ + kStep * errors) - width_) / kStep);
}

Uncertainty ZoneErrors::uncertainty(double confidence) const {
  const double sigma = uncertainty_from(slopes_, confidence).sigma;
  if (!known(sigma)) return {};
  const double below = quantile(widths_, confidence);
  if (sigma == 0) return {0, below, 0};
  const double alpha = 1 - confidence;
  const double left = std::max(alpha - normal_tail(below / sigma) / 2, alpha / 2);
  return {sigma, below, sigma * normal_limit(std::min(2 * left, 1.0))};
}

}  // namespace sightline
