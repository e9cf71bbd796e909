#pragma once

#include "core/point_set.h"

namespace sightline {

/// 0 where the set says nothing.
inline Matrix3 covariance_between(const PointSet& points, int i, int j) {
  if (points.correlated()) return points.joint.block<3, 3>(3L * i, 3L * j);
  return i == j && points.has_sigmas() ? points.covariance(i) : Matrix3::Zero();
}

/// Of x, y, z of each point in turn, whether they are correlated or not.
inline Matrix whole_covariance(const PointSet& points) {
  if (points.correlated()) return points.joint;
  Matrix whole = Matrix::Zero(3L * points.size(), 3L * points.size());
  for (int i = 0; i < points.size(); ++i) whole.block<3, 3>(3L * i, 3L * i) = covariance_between(points, i, i);
  return whole;
}

}  // namespace sightline
