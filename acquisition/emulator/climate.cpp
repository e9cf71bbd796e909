#include "acquisition/emulator/climate.h"

namespace sightline {

double Climate::sunshine(double time) const { return std::max(0.0, std::sin(kTurn * time / day)); }

double Climate::warmth(double time) const { return swing / 2 * std::sin(kTurn * (time / day - 0.125)); }

Weather Climate::air(const Weather& mean, double time) const {
  if (swing == 0) return mean;
  Weather now = mean.usable() ? mean : Weather{12, 101325, mean.humidity};
  now.temperature += warmth(time);
  return now;
}

Vector3 Climate::pillar_shift(double time) const {
  const double phase = kTurn * time / day;
  return pillar_lean * sunshine(time) * Vector3(-std::cos(phase), std::sin(phase), 0);
}

Vector3 Climate::target_shift(const std::string& id, double time) const {
  return std::ranges::count(breathing_points, id) > 0 ? Vector3(warmth(time - lag) * breathing) : Vector3::Zero();
}

double Climate::zenith_error(const std::string& id, const Vector3& line, double time) const {
  constexpr double kEarthDiameter = 2 * 6371000.0;
  // Each sight runs over other ground, so its name gives it a share from 0.2 to 1.
  unsigned mixed = 0;
  for (const unsigned char letter : id) mixed = (mixed + letter) * 2654435761U;
  const double share = 0.2 + 0.8 * (mixed >> 24U) / 255;
  return refraction * share * sunshine(time) * line.head<2>().norm() / kEarthDiameter;
}

}  // namespace sightline
