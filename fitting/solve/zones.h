#pragma once

#include "fitting/solve/surface.h"

namespace sightline {

/// The middle of the minimum zone, or the inscribed or circumscribed surface, from the least-squares one.
///
/// Linear programs in a trust region descend on the true distances, so the result has no error of linearisation.
/// With `search` they start all over the region in which a better surface can lie, the more densely the more the
/// distances bend there. Only a working set of points takes part, and grows until no other point is outside.
/// A circle keeps its plane. Throws GeometryError if the points do not hold an inscribed surface in.
Surface fit_zone(const Surface& least_squares, const std::vector<Vector3>& points, const FitOptions& options,
                 bool search);

/// The parameters by which the zone about a surface may adapt.
std::vector<int> zone_parameters(const Surface& surface, const FitOptions& options);

/// The least and the greatest deviation.
std::pair<double, double> deviation_range(const Surface& surface, const std::vector<Vector3>& points);

/// The width of the zone about a surface that holds all points; about a line in space its diameter.
double form_of(const Surface& surface, const std::vector<Vector3>& points);

}  // namespace sightline
