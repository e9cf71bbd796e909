#pragma once

#include <vector>

#include "adjust/start/five_point.h"
#include "core/similarity.h"

namespace sightline {

/// The poses of a second levelled theodolite in the frame of the first, in metres and the best first, when the two
/// aimed at different heights above their targets.
///
/// Such rays do not meet, but at a given rotation about z each pair gives one condition that is linear in the baseline.
/// The rotation is searched on a grid. Needs four targets.
std::vector<Similarity> raised_pair_poses(const std::vector<RayPair>& targets);

}  // namespace sightline
