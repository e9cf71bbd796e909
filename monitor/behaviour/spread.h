#pragma once

#include <tuple>

#include "core/distributions.h"

namespace sightline {

/// Tests a quadratic form over many points whose errors are correlated by an amount that nobody knows. It learns the
/// form's mean and variance, and takes it for a multiple of χ² with as few degrees of freedom as those imply.
struct LearntSpread {
  /// `expected_ratio` is what the form over its degrees of freedom is taken to be before anything has been learnt.
  ChiSquareTest test(double form, int dof, double alpha, double expected_ratio) const;
  void learn(double form, int dof, double expected_ratio);

  /// Of the form over its degrees of freedom.
  double mean = 0;
  double variance = 0;
  double weight = 0;

  auto fields() { return std::tie(mean, variance, weight); }
};

}  // namespace sightline
