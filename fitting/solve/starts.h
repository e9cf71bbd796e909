#pragma once

#include "fitting/solve/least_squares.h"

namespace sightline {

/// Surfaces from which to descend, the most promising first. They need no guess, and are meant for a few hundred
/// points.
///
/// Circles and spheres come from Taubin's algebraic fit, which stays unbiased on short arcs. For cylinders and cones,
/// directions all over the hemisphere, in the principal planes and along the axes of the best quadric are each given
/// their best algebraic shape, and the best of those that differ are kept, at most `most`.
std::vector<Surface> starting_surfaces(const WeightedPoints& cloud, const FitOptions& options, bool planar, int most);

/// The least-squares line or plane, or the plane of a circle, in closed form.
Surface principal_surface(const WeightedPoints& cloud, const FitOptions& options, bool planar);

}  // namespace sightline
