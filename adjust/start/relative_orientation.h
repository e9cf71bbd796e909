#pragma once

#include <optional>
#include <vector>

#include "adjust/start/five_point.h"

namespace sightline {

/// What two instruments that measure angles only know of each other.
struct StationPair {
  std::vector<RayPair> targets;
  /// Collimation: the direction in which the first sees the second, and the second the first.
  std::optional<Vector3> forward;
  std::optional<Vector3> backward;
  /// Both stand upright, so they differ by a rotation about z.
  bool levelled = false;
};

struct RelativePose {
  /// Turns the second's directions into the first's frame.
  Matrix3 rotation;
  /// The unit vector from the first to the second.
  Vector3 baseline;
  /// See `robust_score`. A target behind an instrument counts as a gross misfit, so no mirror image wins.
  double score = 0;
  /// The median angle at which the rays meet.
  double parallax = 0;
};

/// Appends how far the rays are from meeting in front of both instruments. Rays that diverge are a gross misfit, or
/// with `smooth` one that grows from 0, which a descent can follow.
void add_pair_misfits(const StationPair& pair, const RelativePose& pose, bool smooth, std::vector<double>& misfits);

/// The relative poses that most targets agree with, the likeliest first. Targets in a plane can leave two, which only
/// other observations tell apart. Needs five targets; three if levelled or with one collimation; one with both.
std::vector<RelativePose> relative_poses(const StationPair& pair);

}  // namespace sightline
