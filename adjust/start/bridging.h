#pragma once

#include "adjust/start/frame.h"

namespace sightline {

/// Places stations that cannot be resected, because their targets are each seen from only one other station.
///
/// Relative orientation hands the rotations on from pair to pair. Every pair of rays then gives a condition that is
/// linear in the stations' positions, and where the pairs close a loop those fix the lengths of the baselines.
/// Returns whether any station was placed.
bool bridge_stations(const Graph& graph, Frame& frame, Choices& choices);

}  // namespace sightline
