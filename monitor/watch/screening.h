#pragma once

#include <string>
#include <unordered_map>

#include "monitor/epoch.h"
#include "monitor/watch/findings.h"

namespace sightline {

/// Where an earlier epoch had its points, and the Earth under them.
struct KnownPlaces {
  std::unordered_map<std::string, Vector3> position;
  EarthOptions earth;
};

KnownPlaces places_of(const Epoch& epoch, const EarthOptions& earth);

struct AdjustedRound {
  /// With its stations.
  Epoch epoch;
  EarthOptions earth;
};

/// Screens one round for blunders and adjusts it as a free network, starting from the known places if there are any.
/// Of a network that has fallen apart, the part with the most reference points is kept. Throws GeometryError.
AdjustedRound adjust_round(Network network, AdjustOptions options, const KnownPlaces& places, EpochFindings& findings);

}  // namespace sightline
