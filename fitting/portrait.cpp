#include "fitting/portrait.h"

namespace sightline {
namespace {

void enclose(const std::vector<Vector3>& points, Portrait& portrait) {
  for (int i = 0; i < count(points); ++i) {
    const Vector3 local = portrait.axes.transpose() * (points[i] - portrait.shape.point);
    portrait.low = i == 0 ? local : portrait.low.cwiseMin(local);
    portrait.high = i == 0 ? local : portrait.high.cwiseMax(local);
  }
}

}  // namespace

Shape moved(Shape shape, const Similarity& motion) {
  shape.point = motion(shape.point);
  shape.direction = motion.rotation * shape.direction;
  return shape;
}

void Portrait::move(const Similarity& motion) {
  shape = moved(shape, motion);
  // Where nothing else marks u, it follows the axes of the new frame.
  const Matrix3 turned = motion.rotation * axes;
  axes = shape.kind == ShapeKind::line ? turned
                                       : axes_along(has_direction(shape.kind) ? shape.direction : Vector3::UnitZ());
  std::vector<Vector3> used;
  for (Mark& mark : marks) {
    mark.position = motion(mark.position);
    mark.normal = motion.rotation * mark.normal;
    if (!mark.rejected) used.push_back(mark.position);
  }
  if (marks.empty()) axes = turned;
  enclose(used, *this);
}

Portrait portray(const Surface& surface, const Vector3& origin, double offset, const PointSet& points,
                 const std::vector<int>& rejected) {
  Portrait portrait{.shape = surface.shape(origin, offset), .axes = surface.axes, .ids = points.ids};
  portrait.marks.reserve(points.positions.size());
  for (const Vector3& point : points.positions) {
    const double deviation = surface.deviation(point - origin);
    Vector3 normal = surface.axes * surface.condition(point - origin).normal;
    if (surface.is_spatial_line() && deviation > 0)
      normal = (point - origin - surface.foot(point - origin)).normalized();
    portrait.marks.push_back({point - offset * normal, normal, deviation});
  }
  for (const int point : rejected) portrait.marks[point].rejected = true;
  portrait.move({});
  return portrait;
}

Portrait portray(const Shape& shape, const std::vector<Vector3>& outline) {
  Portrait portrait{shape, axes_along(has_direction(shape.kind) ? shape.direction : Vector3::UnitZ())};
  enclose(outline, portrait);
  return portrait;
}

}  // namespace sightline
