#pragma once

#include "core/algebra.h"

namespace sightline {

/// A position and a velocity in space. The velocity wanders as a random walk.
struct KalmanFilter {
  using State = Eigen::Matrix<double, 6, 1>;
  using Covariance = Eigen::Matrix<double, 6, 6>;

  double time = 0;
  State state = State::Zero();
  Covariance covariance = Covariance::Zero();

  struct Sample {
    double time = 0;
    Vector3 position = Vector3::Zero();
    /// Regular, and independent of every other sample's.
    Matrix3 covariance = Matrix3::Zero();
  };

  /// With no prior: the line through two samples, at the time of the second, which must be later.
  static KalmanFilter through(const Sample& first, const Sample& second);

  /// `wander` is the covariance that the velocity gains in a second.
  void predict(double later, const Matrix3& wander);
  /// The quadratic form of a sample's departure from the position, which is χ² if the model holds.
  double surprise(const Sample& sample) const;
  void update(const Sample& sample);

  Vector3 position() const { return state.head<3>(); }
  Vector3 velocity() const { return state.tail<3>(); }
};

/// The inverse of a regular covariance.
Matrix3 weight_of(const Matrix3& covariance);

}  // namespace sightline
