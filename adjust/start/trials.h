#pragma once

#include <vector>

#include "adjust/start/frame.h"

namespace sightline {

/// Whether most targets have two rays and no distance, and three or more stations hang together only through pairs
/// that share no target to spare. Such a network can have several solutions. `given` marks the points with coordinates.
bool is_sparse(const Graph& graph, const std::vector<bool>& given);

/// Frames that hold the stations of a small network of two-ray targets, even if no pair of stations shares enough
/// targets to be oriented by itself. The best comes first, and the others fit as well. None for other networks.
///
/// No closed form is known, so all stations are posed at once, from many upright guesses, until the rays of every pair
/// meet in front of them. The guesses are the same in every run. They may miss a solution.
std::vector<Frame> frames_by_trial(const Graph& graph);

}  // namespace sightline
