#pragma once

#include <vector>

#include "core/algebra.h"

namespace sightline {

/// The Delaunay cells of points that are the columns of a matrix with 1, 2 or 3 rows, each as the ascending indices of
/// its corners. Points on one circle or sphere can give cells without volume. None if the points do not span the space.
std::vector<std::vector<int>> delaunay(Matrix points);

}  // namespace sightline
