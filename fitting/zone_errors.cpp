#include "fitting/zone_errors.h"

#include "core/distributions.h"
#include "core/progress.h"
#include "fitting/monte_carlo.h"
#include "fitting/solve/gauss_helmert.h"

namespace sightline {
namespace {

/// The widening to allow for, in units of Δ. Points that tie for the edge have Δ / (√2 − 1) on average. But Δ is
/// smallest just when one large error stands out and widens the zone most, so it takes more. The figures are calibrated
/// by simulation: flat, stepped, lobed and rough forms from 0 to 60 sigmas, with up to 120 points.
double widening_factor(double width, double noise_width) { return 3.6 - noise_width / width; }

/// More points than these are not simulated, unless trials are asked for.
constexpr int kMostSimulated = 5000;

/// The bound that the largest of many errors keeps to, on either side.
Uncertainty bound_of_form(const Surface& surface, const PointSet& points, double confidence) {
  double variance = 0;
  for (const int i : thinned(points.size(), kMostSimulated)) {
    const Vector3 normal = surface.axes * surface.condition(points.positions[i]).normal;
    variance = std::max(variance, normal.dot(points.covariance(i) * normal));
  }
  const double alpha = 1 - confidence;
  const double reach = std::sqrt(chi_square_limit(level_for_each(alpha, points.size()), surface.form_conditions()));
  return Uncertainty{std::numbers::sqrt2, 2 * reach, std::numbers::sqrt2 * normal_limit(alpha)}.times(
      std::sqrt(variance));
}

}  // namespace

ZoneErrors::ZoneErrors(const Deviations& measured)
    : gauge_(measured), values_(gauge_.centred(measured.values)), width_(gauge_.width(values_)) {}

double ZoneErrors::add(const Vector& errors) {
  noise_widths_.push_back(gauge_.width(errors));
  // Both signs, so that a width which is linear in the errors shows no widening at all.
  changes_.push_back(gauge_.width(values_ + errors) - width_);
  changes_.push_back(gauge_.width(values_ - errors) - width_);
  return (changes_[changes_.size() - 2] - changes_.back()) / 2;
}

Uncertainty ZoneErrors::uncertainty(double confidence) const {
  const Eigen::Map<const Vector> changes(changes_.data(), count(changes_));
  if (changes_.empty() || !changes.allFinite()) return {};
  const double sigma = std::sqrt((changes.array() - changes.mean()).square().mean());
  const double bound = quantile(noise_widths_, confidence);
  if (sigma == 0) return {0, bound, 0};
  const double factor = coverage_factor(confidence, count(noise_widths_));
  // Noise alone could fill the zone: the part may be perfect.
  if (width_ <= bound) return {sigma, bound, factor * sigma};
  const double widening = widening_factor(width_, bound) * std::max(changes.mean(), 0.0);
  // A widened zone is seldom too narrow, which leaves the risk to the lower end.
  const double risk = 1 - confidence - normal_tail(factor + widening / sigma) / 2;
  const double below = widening + sigma * coverage_factor(std::max(1 - 2 * risk, 0.0), count(noise_widths_));
  return {sigma, std::min(below, bound), factor * sigma};
}

Uncertainty form_uncertainty(const Surface& surface, const PointSet& points, const FitOptions& options) {
  if (points.size() > kMostSimulated && options.trials == 0) return bound_of_form(surface, points, options.confidence);
  const Conditions linear = conditions_of(surface, {}, points.positions, surface.form_conditions());
  ZoneErrors zone(form_deviations(surface, points.positions, options));
  PointNoise noise(points);
  Vector errors(linear.misclosure.size());
  for (int trial = trials_for(options, {.positions = points.positions}, 400); trial > 0; --trial) {
    report_stage("simulating errors");
    const Vector drawn = noise.draw();
    for (int row = 0; row < errors.size(); ++row)
      errors[row] = linear.normals.col(row).dot(drawn.segment<3>(3L * (row / linear.per_point)));
    zone.add(errors);
  }
  return zone.uncertainty(options.confidence);
}

}  // namespace sightline
