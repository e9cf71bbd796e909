#include "monitor/series/acceleration.h"

namespace sightline {
namespace {

constexpr int kFewestForAcceleration = 12;
/// Among hundreds of still series some curve by chance, but none rises this far.
constexpr double kLeastRiseSigmas = 8;

/// The variance of unit weight that independent samples would need for their mean to be as uncertain as that of these
/// residuals is: by their correlation from one to the next, or by the scatter of the means of blocks if that is larger.
double long_run_variance(const Vector& residuals) {
  const int size = count(residuals);
  const double squares = std::max(residuals.squaredNorm(), 1e-24 * size);
  // Fitting the curve takes some correlation out of the residuals.
  const double seen = residuals.head(size - 1).dot(residuals.tail(size - 1)) / squares;
  const double rho = std::clamp(seen + 6 * (1 + seen) / size, 0.0, 1 - 1.0 / size);
  const int blocks = std::min(20, size);
  double of_blocks = 0;
  for (int k = 0; k < blocks; ++k) {
    const int first = size * k / blocks;
    const int length = size * (k + 1) / blocks - first;
    of_blocks += square(residuals.segment(first, length).sum()) / length / (blocks - 5);
  }
  return std::max(squares / (size - 5) * (1 + rho) / (1 - rho), of_blocks);
}

}  // namespace

LimitForecast Acceleration::forecast_limit(double start, double end, double limit) const {
  const auto time_by = [&](const CreepCurve& curve, double rise) {
    return std::max(end, curve.time_of(curve.displacement(start) + std::copysign(rise, curve.amplitude)));
  };
  const CreepCurve& best = failure.expected;
  if (std::abs(best.displacement(end) - best.displacement(start)) >= limit) return {.reached = true};
  LimitForecast forecast{.expected = time_by(best, limit)};
  for (const CreepCurve& curve : {best, failure.earliest, failure.latest}) {
    forecast.earliest = std::fmin(forecast.earliest, time_by(curve, limit - 2 * rise_sigma));
    forecast.latest = std::fmax(forecast.latest, time_by(curve, limit + 2 * rise_sigma));
  }
  return forecast;
}

std::optional<Acceleration> find_acceleration(const TimeSeries& observed, const std::vector<double>& temperatures,
                                              const std::vector<double>& scales, const SeriesModel& model,
                                              double alpha) {
  if (observed.size() < kFewestForAcceleration) return std::nullopt;
  std::vector<CreepSample> samples;
  for (int i = 0; i < observed.size(); ++i) {
    CreepSample& sample = samples.emplace_back(
        CreepSample{observed.times[i], observed.values[i], scales.empty() ? 1 : square(scales[i])});
    for (int k = 0; k < count(model.terms); ++k) {
      if (!model.terms[k].lasting())
        sample.value -= model.coefficients[k] *
                        term_value(model, model.terms[k], sample.time, temperatures.empty() ? 0 : temperatures[i]);
    }
  }
  std::vector<CreepSample> merged = thinned(samples);
  if (count(merged) < kFewestForAcceleration) return std::nullopt;
  const CreepCurve curve = fit_creep_curve(merged);
  const double variance = long_run_variance(Vector::NullaryExpr(count(samples), [&](Eigen::Index i) {
    return (samples[i].value - curve.displacement(samples[i].time)) * std::sqrt(samples[i].weight);
  }));
  double weight = 0;
  for (CreepSample& sample : merged) weight += sample.weight /= variance;
  const std::optional<FailureForecast> failure = forecast_failure(merged, alpha);
  if (!failure) return std::nullopt;
  // Each end of a line is known four times worse than its middle, in variance.
  const double rise_sigma = std::sqrt(8 / weight);
  const double rise = failure->expected.displacement(model.end) - failure->expected.level;
  if (std::abs(rise) < kLeastRiseSigmas * rise_sigma) return std::nullopt;
  return Acceleration{*failure, rise_sigma};
}

}  // namespace sightline
