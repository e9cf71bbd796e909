#pragma once

#include <optional>

#include "core/distributions.h"

namespace sightline {

/// The factor by which residuals say that the a priori variances should be multiplied.
struct Variance {
  double factor = 1;
  /// 0: nothing was estimated, and the factor counts as known.
  int dof = 0;

  static Variance of(double vtpv, int dof) { return dof > 0 ? Variance{vtpv / dof, dof} : Variance(); }
};

/// The mean of two independent estimates, weighted by their degrees of freedom.
Variance pooled(const Variance& first, const Variance& second);

/// Whether an estimate is significantly above 1.
bool too_large(const Variance& variance, double alpha);

/// A ratio of two independent variance estimates, which is F(dof, variance_dof).
struct FTest {
  double statistic = 0;
  int dof = 0;
  int variance_dof = 0;
  double critical = 0;
  double p_value = 1;
  bool significant = false;
};

/// The test of an a priori quadratic form against an estimated variance. None if either has no degree of freedom.
std::optional<FTest> f_test(double form, int dof, const Variance& variance, double alpha);

/// Whether two epochs were measured equally well, as pooling assumes: the larger factor over the smaller, two-sided.
std::optional<FTest> test_agreement(const Variance& first, const Variance& second, double alpha);

}  // namespace sightline
