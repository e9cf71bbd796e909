#pragma once

#include <optional>
#include <vector>

#include "core/network.h"
#include "core/point_set.h"
#include "core/similarity.h"

namespace sightline {

/// The places, in a later reference and in the one before, of the points that are stable in both.
struct ReferenceTies {
  Axes axes = 0;
  PointSet from;
  PointSet to;
  /// The variance of the length of each point's misfit.
  std::vector<double> variances;
};

/// Returns the motion from the later frame to the earlier, with the fewest freedoms that leave the misfits within their
/// sigmas. A target that was reseated between the two is rejected. Returns nothing if no three points fit.
std::optional<Similarity> join_references(const ReferenceTies& ties);

}  // namespace sightline
