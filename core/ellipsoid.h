#pragma once

#include "core/algebra.h"
#include "core/network.h"

namespace sightline {

/// The standard (one sigma) error ellipsoid of a point; an ellipse or an interval with fewer dimensions.
struct Ellipsoid {
  int dimensions = 0;
  /// Longest first; 0 beyond `dimensions`.
  Vector3 semi_axes = Vector3::Zero();
  /// Unit vectors as columns, each with its largest component positive.
  Matrix3 directions = Matrix3::Identity();
};

Ellipsoid error_ellipsoid(const Matrix3& covariance, Axes axes);

/// The sigma of each coordinate; missing outside `axes`.
Vector3 sigmas_of(const Matrix3& covariance, Axes axes);

/// The vector with its components outside `axes` set to `fill`.
Vector3 restricted(Vector3 vector, Axes axes, double fill = 0);

/// The axes on which a vector is known.
Axes known_axes(const Vector3& vector);

}  // namespace sightline
