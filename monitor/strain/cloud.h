#pragma once

#include "monitor/difference.h"

namespace sightline {

/// The points of a group as a body, on the axes that most of them have.
struct Cloud {
  Axes axes = 0;
  /// Those that have the axes, and their earlier places from their centre.
  Group group;
  std::vector<Vector3> places;
  /// From the centre of all common points.
  Vector3 centre = Vector3::Zero();
  /// The typical sigma of a displacement.
  double sigma = 0;
  /// The directions in which it extends, as columns, the longest last, with its rms extent along each. Across a cloud
  /// that is flat to within a hundred sigmas, the noise in the places themselves would pass for strain.
  Matrix directions;
  Vector extents;
};

Cloud cloud_of(const Difference& difference, const Displacements& displacements, Group group);

/// The smallest rotation that gives a line the direction which a linear map gives it.
Matrix3 turn_of_line(const Vector3& line, const Matrix3& linear);

/// The rigid motion that takes the places closest to `after`, however far it turns. Points on a line show no turn
/// about it, and get none.
Similarity rigid_motion(const Cloud& cloud, const std::vector<Vector3>& after);

}  // namespace sightline
