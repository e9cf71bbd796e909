#pragma once

#include <vector>

#include "adjust/model/equations.h"
#include "adjust/solution.h"

namespace sightline {

/// Fills in how closely the rays to each point meet: the readings as they were made, from the adjusted stations.
/// A station's repeated sights of a point count as their mean, and rejected ones do not count.
void measure_ray_gaps(const Network& network, const Equations& equations, const std::vector<ObservationResult>& results,
                      std::vector<PointResult>& points);

}  // namespace sightline
