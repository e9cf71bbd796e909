#pragma once

#include "fitting/inspection/features.h"

namespace sightline {

/// Below this sine of their angle, about 5 degrees, two directions are taken to be meant as parallel.
inline constexpr double kNearlyParallel = 0.087;

struct Constructed {
  Shape shape;
  std::vector<Vector3> outline;
};

/// A cylinder or a cone stands for its axis, a circle or a sphere for its centre.
/// - Intersection: two planes give a line; three planes, or an axis and a plane, give a point; two axes give the middle
///   of their common perpendicular.
/// - Projection, of the first on the second: of a centre on a plane or an axis, or of an axis on a plane.
/// - Midpoint: of two centres; or the median of two planes, or of two axes.
///
/// Throws GeometryError for other kinds, and for those that do not cross.
Constructed construct(Construction construction, const std::vector<const Feature*>& parents);

/// The nearest point of a plane or an axis; of another shape its centre.
Vector3 nearest_on(const Shape& shape, const Vector3& point);

/// The ends of the common perpendicular of two axes that are not parallel.
std::array<Vector3, 2> common_perpendicular(const Shape& a, const Shape& b);

/// How far points reach from a shape's point, against and along its direction; and those two places on it.
std::pair<double, double> extent_along(const Shape& shape, const std::vector<Vector3>& points);
std::vector<Vector3> ends_of(const Shape& shape, const std::vector<Vector3>& points);

/// Throws GeometryError for a free-form surface, which has no centre, axis or plane.
void require_geometry(const Feature& feature);

/// "the plane 'A'".
std::string describe(const Feature& feature);

/// Takes a plane, an axis or a centre to the part of a vector that leaves it.
Matrix3 leaving(const Shape& shape);

}  // namespace sightline
