#pragma once

#include "core/point_set.h"
#include "core/similarity.h"
#include "fitting/solve/surface.h"

namespace sightline {

/// All that it takes to draw a shape with the deviations of its points.
struct DeviationMap {
  Shape shape;
  /// Columns u, v, w, with w the direction. The used points lie between `low` and `high` in them, from `shape.point`.
  Matrix3 axes = Matrix3::Identity();
  Vector3 low = Vector3::Zero();
  Vector3 high = Vector3::Zero();

  struct Mark {
    /// On the measured surface: a target's offset is taken off. Less `deviation` times `normal` it is on the shape.
    Vector3 position;
    Vector3 normal;
    double deviation = 0;
    bool rejected = false;
  };
  std::vector<Mark> marks;
  /// None: the marks are numbered from 1.
  std::vector<std::string> ids;

  std::string id(int mark) const { return ids.empty() ? std::to_string(mark + 1) : ids[mark]; }
  /// A mark in the axes.
  Vector3 local(int mark) const { return axes.transpose() * (marks[mark].position - shape.point); }
  /// Moves all of it rigidly.
  void move(const Similarity& motion);
};

/// Of a surface about `origin` through points that stand `offset` off the real one.
DeviationMap map_deviations(const Surface& surface, const Vector3& origin, double offset, const PointSet& points,
                            const std::vector<int>& rejected = {});

/// Of a constructed shape, which has an extent but no deviations.
DeviationMap map_deviations(const Shape& shape, const std::vector<Vector3>& outline);

Shape moved(Shape shape, const Similarity& motion);

}  // namespace sightline
