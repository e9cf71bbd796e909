#pragma once

#include <optional>

#include "adjust/start/placement.h"

namespace sightline {

/// Places the station of a bundle from the placed points that it sights: by a rigid fit where it measured enough
/// distances, otherwise, if it may be tilted, from three rays at a time. Other levelled stations are `place_point`'s.
Placement resect(const Graph& graph, const Frame& frame, int bundle);

/// The rotation of a bundle whose station is placed, if enough of its targets are.
std::optional<Matrix3> orient(const Graph& graph, const Frame& frame, int bundle);

}  // namespace sightline
