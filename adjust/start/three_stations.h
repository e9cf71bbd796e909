#pragma once

#include <array>
#include <vector>

#include "core/algebra.h"

namespace sightline {

/// Three levelled stations in plan. The first is at the origin with orientation 0, the second at distance 1.
struct StationTriple {
  std::array<Vector2, 3> position;
  /// As atan2(x, y).
  std::array<double, 3> orientation{};
  double score = 0;
};

/// The layouts in which three stations that do not see each other give these directions to five or more targets.
/// At given orientations the meeting of three lines is linear in the stations, so the two unknown orientations are
/// searched on a grid. Three stations alone can leave two layouts.
std::vector<StationTriple> station_triples(const std::vector<std::array<double, 3>>& directions);

}  // namespace sightline
