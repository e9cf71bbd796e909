#pragma once

#include <random>

#include "core/point_set.h"

// Simulated measuring errors, and what is read from the results that they lead to.

namespace sightline {

/// Draws errors with the covariance of a set of points, the same ones in every run. It refers to the set.
class PointNoise {
 public:
  explicit PointNoise(const PointSet& points);

  /// Makes the next `trials` draws, with `extras` standard normal values each, have exactly the right mean and
  /// covariance, so that a linear result has no sampling error. It does nothing if the points are too many for that.
  void balance(int trials, int extras);

  /// The errors of x, y, z of each point in turn, then `extras` standard normal values.
  Vector draw(int extras = 0);
  /// The true sigma over one that was estimated with `dof` degrees of freedom; 1 if that is 0.
  double draw_scale(int dof);

 private:
  const PointSet& points_;
  std::mt19937_64 random_{20};
  std::normal_distribution<double> normal_;
  std::vector<Matrix3> roots_;
  Matrix joint_root_;
  Matrix balanced_;
  int next_ = 0;
};

/// The value that a further draw stays below with this probability; missing for no values.
double quantile(std::vector<double> values, double probability);

/// The normal coverage factor, or Student's if the variance was estimated with `dof` degrees of freedom.
double coverage_factor(double confidence, int dof);

struct Uncertainty {
  /// The standard uncertainty.
  double sigma = kMissing;
  /// The true value lies between the result minus `below` and the result plus `above`, with the coverage probability.
  double below = kMissing;
  double above = kMissing;

  double expanded() const { return std::max(below, above); }
  Uncertainty times(double factor) const { return {sigma * factor, below * factor, above * factor}; }
  /// With the wider interval of a variance that was estimated with `dof` degrees of freedom.
  Uncertainty with_dof(double confidence, int dof) const {
    const double factor = coverage_factor(confidence, dof) / coverage_factor(confidence, 0);
    return {sigma, below * factor, above * factor};
  }
};

/// From simulated errors, result minus truth. A bias counts as uncertainty, and is not corrected.
Uncertainty uncertainty_from(const std::vector<double>& errors, double confidence);

/// The share of the residuals that is surely form and not noise, from their square sum in units of the variances.
double share_of_form(double vtpv, int dof);

}  // namespace sightline
