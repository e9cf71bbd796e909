#pragma once

#include <map>
#include <vector>

#include "adjust/start/graph.h"
#include "adjust/start/relative_orientation.h"

// What two bundles have in common.

namespace sightline {

using LegsByTarget = std::map<int, const Leg*>;

/// One leg to each target of a bundle; a full ray if there is one.
LegsByTarget legs_by_target(const Graph& graph, int bundle);

/// A few bundles of other stations that share targets with this one, most first. Seeing its station counts double.
std::vector<int> partners_of(const Graph& graph, int bundle);

StationPair pair_of(const Graph& graph, int first, int second);

}  // namespace sightline
