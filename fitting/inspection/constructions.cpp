#include "fitting/inspection/constructions.h"

#include <fmt/format.h>

#include "core/errors.h"
#include "core/text.h"

namespace sightline {
namespace {

/// A crossing at less than about half a degree is too far away to mean anything.
constexpr double kLeastCrossing = 0.01;

Constructed point_at(const Vector3& place) { return {{ShapeKind::point, place}, {place}}; }

/// A line or a plane that reaches as far as the points do, with its own point in their middle.
Constructed spanning(Shape shape, std::vector<Vector3> points) {
  shape.direction.normalize();
  for (Vector3& point : points) point = nearest_on(shape, point);
  shape.point = centroid(points);
  return {shape, shape.kind == ShapeKind::line ? ends_of(shape, points) : points};
}

std::vector<Vector3> joined(std::vector<Vector3> first, const std::vector<Vector3>& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

[[noreturn]] void refuse(const Feature& a, const Feature& b, std::string_view cause) {
  throw GeometryError(fmt::format("{} and {} {}", describe(a), describe(b), cause));
}

Constructed intersect(const Feature& a, const Feature& b) {
  if (is_central(a.shape.kind) || is_central(b.shape.kind))
    refuse(a, b, "have no intersection; that takes planes and axes");
  if (a.shape.kind == ShapeKind::plane && b.shape.kind != ShapeKind::plane) return intersect(b, a);
  const Shape& first = a.shape;
  const Shape& second = b.shape;
  const Vector3 normal = cross(first.direction, second.direction);
  const bool alike = is_axial(first.kind) == is_axial(second.kind);
  if ((alike ? normal.norm() : std::abs(first.direction.dot(second.direction))) < kLeastCrossing)
    refuse(a, b, "are parallel, and do not intersect");
  if (is_axial(second.kind)) {
    const auto [on_first, on_second] = common_perpendicular(first, second);
    return point_at((on_first + on_second) / 2);
  }
  const Vector3 path = alike ? cross(normal, first.direction) : first.direction;
  const Vector3 place =
      first.point + (second.point - first.point).dot(second.direction) / path.dot(second.direction) * path;
  return alike ? spanning({ShapeKind::line, place, normal}, joined(a.outline, b.outline)) : point_at(place);
}

Constructed project(const Feature& a, const Feature& b) {
  if (is_central(a.shape.kind) && !is_central(b.shape.kind)) return point_at(nearest_on(b.shape, a.shape.point));
  if (!is_axial(a.shape.kind) || b.shape.kind != ShapeKind::plane)
    refuse(a, b, "give no projection; a centre goes on a plane or an axis, and an axis on a plane");
  const Vector3 direction = across(a.shape.direction, b.shape.direction);
  if (direction.norm() < kLeastCrossing)
    refuse(a, b, "are perpendicular, so the projection is a point; intersect them");
  return spanning({ShapeKind::line, nearest_on(b.shape, a.shape.point), direction}, a.outline);
}

Constructed halve(const Feature& a, const Feature& b) {
  const Shape& first = a.shape;
  const Shape& second = b.shape;
  const Vector3 middle = (first.point + second.point) / 2;
  if (is_central(first.kind) && is_central(second.kind)) return point_at(middle);
  if (is_central(first.kind) || is_central(second.kind) || is_axial(first.kind) != is_axial(second.kind))
    refuse(a, b, "have no midpoint; that takes two centres, two axes or two planes");
  const Vector3 other = first.direction.dot(second.direction) < 0 ? Vector3(-second.direction) : second.direction;
  const Vector3 sum = first.direction + other;
  // The place that is as far from the one plane or axis as from the other, also if their points are not opposite.
  const Vector3 feet = nearest_on(first, middle) + nearest_on(second, middle) - 2 * middle;
  const double gaps = (first.point - middle).dot(first.direction) + (second.point - middle).dot(other);
  const Vector3 place = middle + (is_axial(first.kind) ? Vector3(feet / 2) : Vector3(gaps / sum.squaredNorm() * sum));
  return spanning({is_axial(first.kind) ? ShapeKind::line : ShapeKind::plane, place, sum},
                  joined(a.outline, b.outline));
}

}  // namespace

Constructed construct(Construction construction, const std::vector<const Feature*>& parents) {
  const Feature& a = *parents[0];
  const Feature& b = *parents[1];
  if (construction == Construction::projection) return project(a, b);
  if (construction == Construction::midpoint) return halve(a, b);
  Constructed made = intersect(a, b);
  if (count(parents) == 2) return made;
  return intersect({.id = a.id + " with " + b.id, .shape = made.shape, .outline = made.outline}, *parents[2]);
}

Vector3 nearest_on(const Shape& shape, const Vector3& point) {
  if (is_central(shape.kind)) return shape.point;
  const Vector3 along = (point - shape.point).dot(shape.direction) * shape.direction;
  return shape.kind == ShapeKind::plane ? Vector3(point - along) : Vector3(shape.point + along);
}

std::array<Vector3, 2> common_perpendicular(const Shape& a, const Shape& b) {
  const Vector3 normal = cross(a.direction, b.direction);
  const Vector3 foot = a.point + cross(b.point - a.point, b.direction).dot(normal) / normal.squaredNorm() * a.direction;
  return {foot, nearest_on(b, foot)};
}

std::pair<double, double> extent_along(const Shape& shape, const std::vector<Vector3>& points) {
  std::pair extent(kInfinity, -kInfinity);
  for (const Vector3& point : points) {
    const double height = (point - shape.point).dot(shape.direction);
    extent = {std::min(extent.first, height), std::max(extent.second, height)};
  }
  return extent;
}

std::vector<Vector3> ends_of(const Shape& shape, const std::vector<Vector3>& points) {
  const auto [low, high] = extent_along(shape, points);
  return {shape.point + low * shape.direction, shape.point + high * shape.direction};
}

std::string describe(const Feature& feature) {
  return fmt::format("the {} {}", name_of(feature.shape.kind), quote(feature.id));
}

void require_geometry(const Feature& feature) {
  if (feature.shape.kind == ShapeKind::surface)
    throw GeometryError(describe(feature) + " is of free form, and has only a profile");
}

Matrix3 leaving(const Shape& shape) {
  if (is_central(shape.kind)) return Matrix3::Identity();
  const Matrix3 along = shape.direction * shape.direction.transpose();
  return is_axial(shape.kind) ? Matrix3(Matrix3::Identity() - along) : along;
}

}  // namespace sightline
