#pragma once

#include "core/point_set.h"
#include "core/shapes.h"

namespace sightline {

/// The points, which lie about their centroid, that are no outliers. The criterion plays no part.
///
/// The least median of the deviations over small subsets gives a start that outliers cannot mask, up to about a third
/// of the points. Each point is then tested against a fit to the other good ones, until the set stays the same: by its
/// own sigma if the good points agree with theirs, otherwise by their scatter (Student). The level is shared among all
/// points, so that a set with no outlier loses a point with a probability of about `options.alpha`.
std::vector<int> find_inliers(const PointSet& points, FitOptions options);

}  // namespace sightline
