#pragma once

#include <vector>

#include "adjust/combine/combine.h"

// Starting values for blocks that each come in a frame of their own.

namespace sightline {

struct RoughBlock {
  const ReducedEquations& equations;
  /// Where the points of its equations stand among the shared ones.
  const std::vector<int>& points;
  std::vector<BlockPoint> local;
};

/// The points and the defect of a block that has lost its fixed points. One without a defect stays as it is.
ReducedEquations released(const ReducedEquations& equations);

/// Fits the members to each other as free bodies, each time the one that is held best, and the whole to the known
/// points. A member alone may lack what tells its place. Returns rough places of the shared points.
std::vector<Vector3> draft_places(const std::vector<RoughBlock>& members, const std::vector<CombinedPoint>& shared);

}  // namespace sightline
