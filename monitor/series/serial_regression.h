#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "core/algebra.h"

namespace sightline {

/// Linear regression under AR(1) noise in continuous time: errors Δt apart have the correlation ρ^(Δt / spacing).
///
/// Whitening is a difference of neighbours, so the normal equations at any ρ follow from three sums of products for
/// each distinct Δt. Those are formed once, and a trial of ρ or of a subset of the columns then takes no pass over the
/// epochs. Values of Δt within 3 % of each other count as their mean.
///
/// ρ is given as its `memory`, atanh ρ, in which its likelihood is nearly a parabola.
class SerialRegression {
 public:
  explicit SerialRegression(const std::vector<double>& times);

  double spacing() const { return spacing_; }
  int epochs() const { return static_cast<int>(order_.size()) + 1; }

  /// Returns its index. Copies of the regression share the columns that they had.
  int add(Vector values);
  const Vector& column(int index) const { return columns_[index]->values; }

  struct Solved {
    double memory = 0;
    Vector coefficients;
    Matrix cofactors;
    /// Of the whitened residuals.
    double square_sum = 0;
    int dof = 0;
    /// -2 log of the likelihood and of the restricted likelihood, but for constants.
    double deviance = 0;
    double restricted_deviance = 0;
  };
  /// Fits the column `response` by the columns `terms`, with at least `least_variance`. Nothing if they are dependent.
  std::optional<Solved> solve(const std::vector<int>& terms, int response, double memory, double least_variance) const;

  /// Columns times T, where TᵀT is the inverse of the correlation matrix.
  Matrix whiten(Matrix columns, double memory) const;
  /// For each epoch: what it keeps of the one before, and the sigma of what is new in it.
  std::pair<Vector, Vector> filter(double memory) const;

 private:
  struct Column {
    Vector values;
    /// In the order of `order_`: each value, the one before, and their difference.
    Matrix pairs;
    /// With each column up to itself: the three sums of each class.
    Matrix sums;
  };
  /// Of each class: 1 - the correlation of neighbours.
  Eigen::ArrayXd losses(double memory) const;

  double spacing_ = 0;
  /// The epochs but the first, by the class of their Δt.
  std::vector<int> order_;
  std::vector<int> class_start_;
  /// In spacings.
  Eigen::ArrayXd class_gap_;
  std::vector<std::shared_ptr<const Column>> columns_;
};

}  // namespace sightline
