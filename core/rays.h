#pragma once

#include <vector>

#include "core/algebra.h"
#include "core/numbers.h"

namespace sightline {

struct Ray {
  Vector3 origin;
  /// A unit vector.
  Vector3 direction;
};

struct RayMeeting {
  /// Least squares of the distances to the lines; for two, the middle of the shortest segment between them.
  Vector3 point = Vector3::Constant(kMissing);
  /// The diameter of the smallest ball about `point` that touches every line; for two, the length of that segment.
  double gap = kMissing;
};

/// Where lines come closest. Missing if they are parallel.
RayMeeting meet_rays(const std::vector<Ray>& rays);

}  // namespace sightline
