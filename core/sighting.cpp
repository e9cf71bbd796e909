#include "core/sighting.h"

#include <fmt/format.h>

#include "core/errors.h"
#include "core/network.h"

namespace sightline {

std::string describe_doubts(Doubts doubts) {
  std::string text;
  for (const auto& [doubt, words] :
       {std::pair(kCorrectionMissing, "the tilt or aiming correction is missing, so check the levelling"),
        {kAccuracyDoubtful, "the instrument does not vouch for its accuracy, so check for vibration"},
        {kDistanceFailed, "no distance came back, so check the aim and the target type"},
        {kOffTarget, "it is not where the target should be, so it may be a neighbouring prism"}}) {
    if ((doubts & doubt) != 0) text.append(text.empty() ? "" : "; ").append(words);
  }
  return text;
}

int Measurement::face() const { return is_face_two(v) ? 2 : 1; }

std::string Sighting::place() const { return place_of(station, setup); }

std::string place_of(const std::string& station, int setup) {
  return setup > 1 ? station + "/" + std::to_string(setup) : station;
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

Weather Weather::completed_by(const Weather& other) const {
  const auto either = [](double own, double instead) { return known(own) ? own : instead; };
  return {either(temperature, other.temperature), either(pressure, other.pressure), either(humidity, other.humidity)};
}

}  // namespace sightline
