#pragma once

#include <optional>
#include <span>
#include <string>

#include "adjust/live/locator.h"
#include "core/sighting.h"

namespace sightline {

// The checks on a point that is measured after the stations were oriented.

struct CheckedLocation {
  Location location;
  /// Its readings do not fit each other, or it has a suspect reading in an orientation that failed its global test.
  bool doubtful = false;
  /// The one station without which its readings would fit; empty if there is none, or more than one.
  std::string culprit;
};

/// Locates a point as `Locator::locate` does, and tests its readings. If `sights` add nothing, the result is `earlier`,
/// and nothing if there is none.
std::optional<CheckedLocation> locate_and_check(const Locator& locator, const Network& sights, const std::string& id,
                                                const std::optional<Location>& earlier);

/// Whether two places lie within three sigmas of each other, so that they may be one point under two names.
bool may_be_one_point(const Location& first, const Location& second);

/// Read minus expected, in face I.
struct ReadingOffsets {
  double hz = 0;
  double v = 0;
  double sd = 0;
  /// What the two angles amount to at the point, across the line of sight.
  double across = 0;
};

/// Returns the mean offsets of one station's corrected readings of a point from the `expected` direction, zenith angle
/// and distance, which are in face I. That of the distance is missing if a reading has none.
ReadingOffsets mean_offsets(std::span<const Sighting> readings, const Vector3& expected);

}  // namespace sightline
