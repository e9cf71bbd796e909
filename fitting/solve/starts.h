#pragma once

#include <functional>

#include "fitting/solve/least_squares.h"

namespace sightline {

// What the shapes build their starting values from.

/// The least-squares line or plane, or the plane of a ring, in closed form.
Surface principal_surface(const WeightedPoints& cloud, const FitOptions& options, bool planar);

/// Taubin's algebraic circle in the plane of u and v, or his sphere. It stays unbiased on short arcs.
Surface round_surface(ShapeKind kind, const Matrix3& axes, const std::vector<Vector3>& points);

/// A circle or a sphere, and with `most` above 12 others about the middle of the points and beyond them on every side.
std::vector<Surface> central_surfaces(const WeightedPoints& cloud, const FitOptions& options, bool planar, int most);

/// Tries directions all over the hemisphere, in the principal planes and along the axes of the best quadric. `along`
/// gives the best algebraic shape for some axes. The best of those that differ are kept, at most `most`.
std::vector<Surface> axial_surfaces(const WeightedPoints& cloud, const FitOptions& options, int most,
                                    const std::function<Surface(const Matrix3&)>& along);

/// The same starts with the radius that the options hold, if they do.
std::vector<Surface> with_held_radius(std::vector<Surface> starts, const FitOptions& options);

/// The least-squares coefficients of the first columns for the last one. Dependent columns do no harm.
Vector regress_last_column(const Matrix& columns);

/// The starts of the shape that the options name, with their standoff.
std::vector<Surface> starting_surfaces(const WeightedPoints& cloud, const FitOptions& options, bool planar, int most);

}  // namespace sightline
