#include "core/corrections.h"

#include <fmt/format.h>

#include "core/errors.h"

namespace sightline {

double atmospheric_scale(const Weather& weather, const Carrier& carrier) {
  if (!weather.usable()) return kMissing;
  const double t = weather.temperature;
  const double kelvin = t + 273.15;
  const double hpa = weather.pressure / 100;
  const double inverse_square = 1 / square(carrier.wavelength * 1e6);
  const double standard = 287.6155 + 4.8866 * inverse_square + 0.068 * square(inverse_square);
  const double saturated = (1.0007 + 3.46e-6 * hpa) * 6.1121 * std::exp(17.502 * t / (240.94 + t));
  const double vapour = saturated * (known(weather.humidity) ? weather.humidity : 0.6);
  return carrier.reference - 1e-6 * (273.15 / 1013.25 * standard * hpa - 11.27 * vapour) / kelvin;
}

void require_plausible(const Weather& weather) {
  if (weather.temperature < -70 || weather.temperature > 80)
    throw ValueError(
        fmt::format("an air temperature of {:g} degC is not plausible; check its unit", weather.temperature));
  if (weather.pressure < 400e2 || weather.pressure > 1500e2)
    throw ValueError(
        fmt::format("an air pressure of {:g} hPa is not plausible; check its unit", weather.pressure / 100));
  if (weather.humidity < 0 || weather.humidity > 1.05)
    throw ValueError(
        fmt::format("a humidity of {:g} % is not plausible; it lies between 0 and 100", weather.humidity * 100));
}

double corrected_distance(const Measurement& measurement, const WantedCorrections& wanted, bool applies_none) {
  // The correction that is in the distance, and the one that should be.
  const auto exchange = [&](double applied, double instead) {
    if (!known(applied) && !applies_none) return std::pair(0.0, 0.0);
    const double present = known(applied) ? applied : 0;
    return std::pair(present, known(instead) ? instead : present);
  };
  const auto [old_scale, scale] = exchange(measurement.applied_scale, wanted.scale);
  const auto [old_constant, constant] = exchange(measurement.applied_constant, wanted.constant);
  if (old_scale == scale && old_constant == constant) return measurement.sd;
  return (measurement.sd - old_constant) / (1 + old_scale) * (1 + scale) + constant;
}

}  // namespace sightline
