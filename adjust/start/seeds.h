#pragma once

#include <optional>

#include "adjust/start/frame.h"

// The first two or three points of a frame, placed with nothing known.

namespace sightline {

/// A frame at the station of a bundle. With distances it stands alone; otherwise it is oriented relative to the
/// station that shares most targets with it, passing over the first `skip` of those, or to two others in plan.
std::optional<Frame> seed_at_bundle(const Graph& graph, int bundle, int skip, Choices& choices);

/// A frame on a measured distance from a point, and in space on a triangle of them.
std::optional<Frame> seed_on_distances(const Graph& graph, int point);

}  // namespace sightline
