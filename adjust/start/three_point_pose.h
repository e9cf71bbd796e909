#pragma once

#include <array>
#include <vector>

#include "core/similarity.h"

namespace sightline {

/// The poses, up to four, from which three known points lie along three unit directions (Grunert 1841).
/// Each takes the instrument's frame to that of the points. The ranges s, u·s and v·s obey three laws of cosines,
/// which leave a quartic in v.
std::vector<Similarity> three_point_poses(const std::array<Vector3, 3>& directions,
                                          const std::array<Vector3, 3>& points);

}  // namespace sightline
