#include "core/ellipsoid.h"

#include <bit>

namespace sightline {

Ellipsoid error_ellipsoid(const Matrix3& covariance, Axes axes) {
  Matrix3 masked = covariance;
  for (int axis = 0; axis < 3; ++axis) {
    if (has_axis(axes, axis)) continue;
    masked.row(axis).setZero();
    masked.col(axis).setZero();
  }
  // A negative variance sorts an absent axis behind a fixed one.
  masked.diagonal() = restricted(masked.diagonal(), axes, -masked.trace() - 1e-30);
  const auto [values, vectors] = spectrum3(masked);
  Ellipsoid ellipsoid{.dimensions = std::popcount(axes)};
  for (int i = 0; i < 3; ++i) {
    const Vector3 direction = vectors.col(2 - i);
    ellipsoid.semi_axes[i] = std::sqrt(std::max(0.0, values[2 - i]));
    ellipsoid.directions.col(i) = direction.maxCoeff() >= -direction.minCoeff() ? direction : Vector3(-direction);
  }
  return ellipsoid;
}

Vector3 sigmas_of(const Matrix3& covariance, Axes axes) {
  return restricted(covariance.diagonal().cwiseMax(0.0).cwiseSqrt(), axes, kMissing);
}

Vector3 restricted(Vector3 vector, Axes axes, double fill) {
  for (int axis = 0; axis < 3; ++axis) {
    if (!has_axis(axes, axis)) vector[axis] = fill;
  }
  return vector;
}

Axes known_axes(const Vector3& vector) {
  Axes axes = 0;
  for (int axis = 0; axis < 3; ++axis) axes |= known(vector[axis]) ? axis_bit(axis) : 0;
  return axes;
}

}  // namespace sightline
