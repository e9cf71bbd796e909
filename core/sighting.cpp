#include "core/sighting.h"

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

}  // namespace sightline
