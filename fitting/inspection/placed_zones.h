#pragma once

#include "fitting/inspection/aligned_part.h"

namespace sightline {

/// The zones of one pattern, or a single zone, after they have used the freedom that their datums leave.
struct PlacedZones {
  struct Member {
    /// Its points in the frame of the zones, and their gaps from the middle of its zone.
    std::vector<Vector3> places;
    Gaps gaps;
    /// Of a profile: the gaps of points that have moved a little, before the standoff is taken off.
    GapFunction tangents;
  };

  /// From the frame of the points to that of the zones.
  Similarity motion;
  /// By the id of the characteristic.
  std::map<std::string, Member> members;
  /// Of a single profile that is free to move: how. Repetitions are not placed again, and leave that to `ZoneGauge`.
  Matrix freedoms;
  /// The farthest that a datum at a material condition has left its place; missing if there is none.
  double datum_shift = kMissing;
  /// A member is missing, and would have had a say in where the zones lie.
  bool incomplete = false;
  bool ambiguous = false;
  bool suspect = false;
};

/// Places all zones of a characteristic's pattern at once, so that the worst error, relative to its tolerance and
/// bonus, is least; then the next worst, and so on. That is for positions and profiles, and for a coaxiality or a
/// symmetry whose datum has a material condition. A feature that is missing takes no part, and its own characteristic
/// fails. With `first`, the part is that of an earlier placing, moved a little. Throws GeometryError.
std::shared_ptr<const PlacedZones> place_zones(const Characteristic& characteristic, const AlignedPart& part,
                                               const PlacedZones* first);

}  // namespace sightline
