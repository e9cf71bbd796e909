#pragma once

#include "adjust/geoid/potential_covariance.h"

namespace sightline {

/// Values in the units of their functionals.
struct FieldData {
  std::vector<Functional> functionals;
  Vector values;
  Vector sigmas;
  /// The trend counts from here.
  Vector2 centre;

  FieldData subset(const std::vector<int>& chosen) const;
};

/// −2 log of the likelihood of the data, with the trend integrated out. Infinite if their covariance is singular.
double field_deviance(const FieldData& data, const PotentialCovariance& function);

/// Least-squares collocation with parameters (Moritz 1972), by LAPACK.
class FieldCollocation {
 public:
  /// Throws GeometryError if the covariance matrix is singular.
  FieldCollocation(FieldData data, const PotentialCovariance& function);

  /// Trend plus signal. The variances, which take far longer, include the error of the trend.
  Vector predict(const std::vector<Functional>& wanted) const;
  Vector variances(const std::vector<Functional>& wanted) const;

  /// The terms of the trend, in sigmas of their priors, and their covariance.
  const Vector& trend() const { return trend_; }
  const Matrix& trend_covariance() const { return trend_covariance_; }

  /// Each value less what the others predict for it, and the sigma of that (Dubrule 1983).
  struct LeftOut {
    Vector misses;
    Vector sigmas;
    /// In the order in which they were found. The others are predicted without them.
    std::vector<int> blunders;
  };
  /// Takes out the worst value, again and again, while it misses by more than `limit` sigmas.
  LeftOut leave_one_out(double limit) const;

 private:
  /// A column of the matrix Q that takes the values to `weights_`.
  Vector projector_column(int value) const;

  FieldData data_;
  FieldKernel kernel_;
  /// The lower triangular T with T C Tᵀ = I.
  Matrix whitening_;
  /// C⁻¹ A, for the design A of the trend.
  Matrix weighted_design_;
  Matrix trend_covariance_;
  Vector trend_;
  Vector weights_;
};

}  // namespace sightline
