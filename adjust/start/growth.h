#pragma once

#include "adjust/start/frame.h"

namespace sightline {

/// Places all that can be placed from what a frame holds, the best supported station first.
/// A point with two equally good places is left alone unless there are `choices` to pick one.
void grow(const Graph& graph, Frame& frame, Choices* choices = nullptr);

/// Places a target again from all of its legs, so that one wrong sight no longer decides.
void place_again(const Graph& graph, Frame& frame, int point);

}  // namespace sightline
