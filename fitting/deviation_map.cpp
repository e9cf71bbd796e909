#include "fitting/deviation_map.h"

namespace sightline {
namespace {

void enclose(const std::vector<Vector3>& points, DeviationMap& deviation_map) {
  for (int i = 0; i < count(points); ++i) {
    const Vector3 local = deviation_map.axes.transpose() * (points[i] - deviation_map.shape.point);
    deviation_map.low = i == 0 ? local : deviation_map.low.cwiseMin(local);
    deviation_map.high = i == 0 ? local : deviation_map.high.cwiseMax(local);
  }
}

}  // namespace

Shape moved(Shape shape, const Similarity& motion) {
  shape.point = motion(shape.point);
  shape.apex = motion(shape.apex);
  shape.focus = motion(shape.focus);
  shape.direction = motion.rotation * shape.direction;
  shape.major_direction = motion.rotation * shape.major_direction;
  return shape;
}

void DeviationMap::move(const Similarity& motion) {
  shape = moved(shape, motion);
  // Where nothing else marks u, it follows the axes of the new frame.
  const Matrix3 turned = motion.rotation * axes;
  axes = shape.kind == ShapeKind::line ? turned
                                       : axes_along(shape.direction.allFinite() ? shape.direction : Vector3::UnitZ());
  if (shape.major_direction.allFinite())
    axes.leftCols<2>() << shape.major_direction, cross(shape.direction, shape.major_direction);
  std::vector<Vector3> used;
  for (Mark& mark : marks) {
    mark.position = motion(mark.position);
    mark.normal = motion.rotation * mark.normal;
    if (!mark.rejected) used.push_back(mark.position);
  }
  if (marks.empty()) axes = turned;
  enclose(used, *this);
}

DeviationMap map_deviations(const Surface& surface, const Vector3& origin, double offset, const PointSet& points,
                            const std::vector<int>& rejected) {
  DeviationMap deviation_map{.shape = surface.shape(origin, offset), .axes = surface.axes, .ids = points.ids};
  deviation_map.marks.reserve(points.positions.size());
  for (const Vector3& point : points.positions) {
    const double deviation = surface.deviation(point - origin);
    Vector3 normal = surface.axes * surface.condition(point - origin).normal;
    if (surface.is_spatial_line() && deviation > 0)
      normal = (point - origin - surface.foot(point - origin)).normalized();
    deviation_map.marks.push_back({point - offset * normal, normal, deviation});
  }
  for (const int point : rejected) deviation_map.marks[point].rejected = true;
  deviation_map.move({});
  return deviation_map;
}

DeviationMap map_deviations(const Shape& shape, const std::vector<Vector3>& outline) {
  DeviationMap deviation_map{shape, axes_along(has_direction(shape.kind) ? shape.direction : Vector3::UnitZ())};
  enclose(outline, deviation_map);
  return deviation_map;
}

}  // namespace sightline
