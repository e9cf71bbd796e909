#include "monitor/behaviour/environment.h"

namespace sightline {

namespace {

/// No air changes its temperature faster than this at once, and this much more in each hour.
constexpr double kGreatestJump = 3;
/// The sigma of the change that an hour without a thermometer may hide.
constexpr double kUnseenChange = 1.5;
constexpr double kSwingMemory = 7 * kDay;
/// A temperature that varies less than this is a constant that somebody typed in.
constexpr double kLeastVariation = 0.1;
/// The variances that stay unexplained, over that of the swing. No three lags follow a real body exactly. Without a
/// thermometer the scale stands for the temperature, but badly: a front can move a body further than any day does.
const Vector3 kWithThermometer(0.007, 0.035, 0.001);
const Vector3 kWithoutThermometer(0.007, 0.07, 0.8);

/// Follows an input that ran straight from `before` to `now`, as a body with this time constant does.
double lagged(double body, double before, double now, double span, double time_constant) {
  const double ratio = std::max(span / time_constant, 1e-12);
  const double taken = -std::expm1(-ratio);
  return body + taken * (before - body) + (now - before) * (1 - taken / ratio);
}

}  // namespace

Environment Environment::at(double later, double temperature, double scale, double refraction) const {
  Environment next = *this;
  next.time = later;
  const double span = known(time) ? later - time : 0;
  const double phase = kTurn * std::fmod(later, kDay) / kDay;
  next.influences.segment<4>(kFirstHarmonic) << std::cos(phase), std::sin(phase), std::cos(2 * phase),
      std::sin(2 * phase);
  next.influences[kRefraction] = refraction;

  if (!known(first_temperature)) next.first_temperature = temperature;
  const bool failed = known(next.first_temperature) && !known(temperature);
  const double air_before = influences[kFirstTemperature];
  const double air = known(temperature) ? temperature - next.first_temperature : air_before;
  next.influences.segment<3>(kFirstTemperature) << air,
      lagged(influences[kFirstTemperature + 1], air_before, air, span, 2.5 * kHour),
      lagged(influences[kFirstTemperature + 2], air_before, air, span, 12 * kHour);
  // Distances that were not corrected for once have a scale that says nothing about the usual ones.
  const double ppm_before = influences[kFirstScale];
  const double ppm = failed ? ppm_before : 1e6 * scale;
  next.influences.segment<2>(kFirstScale) << ppm, lagged(influences[kFirstScale + 1], ppm_before, ppm, span, 3 * kHour);

  const double jump =
      std::max(std::abs(air - air_before), std::abs(ppm - ppm_before) - kGreatestJump - 6 * scale_sigma);
  const double doubt = failed                                      ? kUnseenChange * std::sqrt(span / kHour)
                       : jump > kGreatestJump * (1 + span / kHour) ? jump
                                                                   : 0;
  // The bodies go on following a wrong jump for some hours.
  next.temperature_doubt = std::max(doubt, 0.5 * temperature_doubt * std::exp(-span / (6 * kHour)));
  next.thermometer_failed = failed;

  next.remembered = std::min(remembered + span, kSwingMemory);
  const double share = span > 0 ? std::min(span / next.remembered, 0.5) : 1;
  const Influences departure = next.influences - mean;
  next.mean += share * departure;
  next.covariance = (1 - share) * (covariance + share * departure.lazyProduct(departure.transpose()));
  return next;
}

double Environment::swing(const Influences& responses) const {
  return std::sqrt(std::max(0.0, responses.dot(covariance.lazyProduct(responses))));
}

Vector3 Environment::unexplained_shares() const {
  const bool measured =
      !thermometer_failed && covariance(kFirstTemperature, kFirstTemperature) > square(kLeastVariation);
  return measured ? kWithThermometer : kWithoutThermometer;
}

}  // namespace sightline
