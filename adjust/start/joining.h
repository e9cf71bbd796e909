#pragma once

#include <optional>

#include "adjust/start/frame.h"

namespace sightline {

/// The similarity from one frame to another, if their common points and bundles give it outright.
std::optional<Similarity> firm_match(const Frame& source, const Frame& target);

/// A similarity from whatever ties two frames: single coordinates, one common point, sights to points that only the
/// target has, height differences. What these leave open stays as it is.
Similarity loose_match(const Graph& graph, const Frame& source, const Frame& target);

/// Moves the contents of `source` into `target`, where they replace all but the coordinates on `kept` axes.
void absorb(Frame& target, Frame source, const Similarity& motion, const std::vector<Axes>& kept);

}  // namespace sightline
