#pragma once

#include <array>

#include "core/algebra.h"

namespace sightline {

/// Finds creep that no single epoch shows.
///
/// Displacements from one reference all share its error, so their plain sum would drift away although nothing moves.
/// Each is therefore set against the weighted mean of the reference and all before it. These recursive residuals
/// (Brown, Durbin and Evans 1975) are independent while the point is still, so their fading sums have a known
/// covariance and a χ² test at every epoch. Several memories run side by side, for fast and for slow creep.
struct CumulativeTest {
  /// In epochs.
  static constexpr std::array<double, 4> kMemories{4, 16, 64, 256};

  /// Begin with 0 and the covariance of the reference.
  Vector3 mean = Vector3::Zero();
  Matrix3 mean_covariance = Matrix3::Zero();
  /// Of the weighted residuals, for each memory.
  std::array<Vector3, kMemories.size()> sums = filled<Vector3>();
  std::array<Matrix3, kMemories.size()> sum_covariances = filled<Matrix3>();

  /// The quadratic form of a displacement's own residual. `covariance` is without the reference's part.
  double surprise(const Vector3& displacement, const Matrix3& covariance) const;
  void add(const Vector3& displacement, const Matrix3& covariance);
  /// The largest of the memories' χ² forms.
  double statistic() const;

 private:
  template <typename Value>
  static std::array<Value, kMemories.size()> filled() {
    std::array<Value, kMemories.size()> values;
    values.fill(Value::Zero());
    return values;
  }
};

}  // namespace sightline
