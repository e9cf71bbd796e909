#pragma once

#include <vector>

#include "adjust/start/frame.h"

namespace sightline {

/// A place for a point, and for a station the rotation of one of its bundles.
struct Pose {
  Vector3 position;
  int bundle = kNone;
  Matrix3 rotation = Matrix3::Identity();
  /// See `robust_score`.
  double score = 0;
};

struct Placement {
  /// None, the best, or several that fit equally well.
  std::vector<Pose> options;
  /// From flat or contradictory intersections: better to wait for more.
  bool weak = false;
  /// From one polar sight that all else agrees with.
  bool polar = false;
};

/// The best poses that are apart by more than a twentieth of `reach`, if more than one fits without a gross misfit.
std::vector<Pose> best_and_rivals(std::vector<Pose> poses, double reach);

/// Where the placed points put a target or a levelled station. Coordinates known in `position` are kept.
Placement place_point(const Graph& graph, const Frame& frame, int point, const Vector3& position);

}  // namespace sightline
