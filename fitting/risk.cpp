#include "fitting/risk.h"

#include <functional>

#include "core/distributions.h"

namespace sightline {
namespace {

/// A normal distribution, or with `dof` Student's.
struct Bell {
  double centre = 0;
  double spread = 1;
  int dof = 0;

  double above(double value) const {
    if (!known(value)) return value < 0 ? 1 : 0;
    const double distance = (value - centre) / spread;
    const double tail = (dof > 0 ? student_tail(distance, dof) : normal_tail(distance)) / 2;
    return distance > 0 ? tail : 1 - tail;
  }
  double between(double low, double high) const { return low < high ? above(low) - above(high) : 0; }
  /// But for a constant factor.
  double density(double value) const {
    const double distance = square((value - centre) / spread);
    return dof > 0 ? std::pow(1 + distance / dof, -(dof + 1) / 2.0) : std::exp(-distance / 2);
  }
};

/// But for a constant factor. A process that was estimated has Student's tails. A given one of a positive quantity is a
/// gamma distribution, as in JCGM 106.
double process_density(const RiskCase& measured, double value) {
  const ProcessPrior& process = measured.process;
  if (measured.positive && value <= 0) return 0;
  if (process.parts > 0)
    return Bell{process.mean, process.sigma * std::sqrt(1 + 1.0 / process.parts), process.parts - 1}.density(value);
  if (!measured.positive) return Bell{process.mean, process.sigma}.density(value);
  const double shape = square(process.mean / process.sigma);
  return std::exp((shape - 1) * std::log(value / process.mean) - shape * (value / process.mean - 1));
}

/// Gauss's rule of three points, on pieces that are short wherever the measurement, the process or a limit is.
class TrueValues {
 public:
  explicit TrueValues(const RiskCase& measured) {
    std::vector<double> breaks;
    const auto add_about = [&](double centre, double spread) {
      if (!known(centre)) return;
      for (int k = -24; k <= 24; ++k)
        breaks.push_back(centre +
                         spread * (std::abs(k) <= 16 ? k / 2.0 : std::copysign(std::ldexp(8.0, std::abs(k) - 16), k)));
    };
    add_about(measured.process.mean, measured.process.sigma);
    for (const double centre : {measured.centre(), measured.lower, measured.upper})
      add_about(centre, measured.spread());
    for (int k = 0; k < 60 && measured.positive; ++k)
      breaks.push_back(k == 0 ? 0 : std::ldexp(measured.process.sigma, -k));
    std::ranges::sort(breaks);
    for (int k = 1; k < count(breaks); ++k) {
      const double half = (breaks[k] - breaks[k - 1]) / 2;
      for (const int side : {-1, 0, 1}) {
        const double value = breaks[k - 1] + half * (1 + side * std::sqrt(0.6));
        nodes_.emplace_back(value, half * (side == 0 ? 8.0 : 5.0) / 9 * process_density(measured, value));
      }
    }
  }

  /// The integral of a function times the density of the process, but for its constant factor.
  double integral(const std::function<double(double)>& function) const {
    double sum = 0;
    for (const auto& [value, weight] : nodes_) sum += weight > 0 ? weight * function(value) : 0;
    return sum;
  }

 private:
  std::vector<std::pair<double, double>> nodes_;
};

}  // namespace

Risk assess_risk(const RiskCase& measured) {
  if (!known(measured.actual + measured.spread())) return {};
  const Bell seen{measured.centre(), std::max(measured.spread(), 1e-15), measured.dof};
  const double least = measured.positive ? 0 : -kInfinity;
  Risk risk{seen.between(std::max(measured.lower, least), measured.upper) / seen.above(least)};
  const ProcessPrior& process = measured.process;
  if (!process.given()) return risk;
  const TrueValues values(measured);
  const auto conforms = [&](double value) { return value >= measured.lower && value <= measured.upper; };
  const double all = values.integral([](double) { return 1; });
  risk.yield = values.integral(conforms) / all;
  const double guard = (measured.uncertainty.above + measured.uncertainty.below) / 2;
  for (const auto& [risks, width] : {std::pair(&risk.guarded, guard), std::pair(&risk.simple, 0.0)}) {
    const auto accepted = [&, band = width](double value) {
      return Bell{value, seen.spread, seen.dof}.between(measured.lower + band, measured.upper - band);
    };
    risks->consumer = values.integral([&](double value) { return conforms(value) ? 0 : accepted(value); }) / all;
    risks->producer = values.integral([&](double value) { return conforms(value) ? 1 - accepted(value) : 0; }) / all;
  }
  // The share of the process's parts that would measure higher than this one.
  const double higher =
      values.integral([&](double value) { return Bell{value, seen.spread, seen.dof}.above(seen.centre); }) / all;
  if (std::min(higher, 1 - higher) < 1e-4) return risk;
  risk.conforming_with_process = values.integral([&](double value) {
    return conforms(value) ? seen.density(value) : 0;
  }) / values.integral([&](double value) { return seen.density(value); });
  return risk;
}

RiskDensities risk_densities(const RiskCase& measured, double from, double to) {
  const Bell seen{measured.centre(), measured.spread(), measured.dof};
  RiskCase alone = measured;
  alone.process = {seen.centre, 1e6 * seen.spread, 2};
  const auto density = [&](double value) { return seen.density(value); };
  const double of_measurement = TrueValues(alone).integral(density);
  RiskDensities densities;
  for (int k = 0; k <= 160; ++k) {
    const double value = densities.values.emplace_back(std::lerp(from, to, k / 160.0));
    densities.measurement.push_back(process_density(alone, value) * density(value) / of_measurement);
  }
  if (!measured.process.given()) return densities;
  const TrueValues values(measured);
  const double of_process = values.integral([](double) { return 1; });
  const double of_both = values.integral(density);
  for (const double value : densities.values) {
    densities.process.push_back(process_density(measured, value) / of_process);
    densities.posterior.push_back(process_density(measured, value) * density(value) / of_both);
  }
  return densities;
}

ProcessPrior process_of(const std::vector<double>& results, const std::vector<double>& spreads) {
  const int parts = count(results);
  if (parts < 5) return {};
  const Eigen::Map<const Eigen::ArrayXd> all(results.data(), parts);
  const double scatter = (all - all.mean()).square().sum() / (parts - 1);
  const double noise = Eigen::Map<const Vector>(spreads.data(), parts).squaredNorm() / parts;
  // A difference of variances cannot be known better than its own sigma.
  const double floor = std::max(scatter, noise) * std::sqrt(2.0 / (parts - 1));
  return {all.mean(), std::sqrt(std::max(scatter - noise, floor)), parts};
}

}  // namespace sightline
