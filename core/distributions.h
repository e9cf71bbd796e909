#pragma once

// Test distributions. `alpha` is the probability of the upper tail.

namespace sightline {

/// The value that |N(0, 1)| exceeds with probability alpha.
double normal_limit(double alpha);

/// The probability that |N(0, 1)| exceeds |value|.
double normal_tail(double value);

/// The same for Student's t.
double student_tail(double value, double dof);

double chi_square_limit(double alpha, double dof);

double chi_square_tail(double value, double dof);

/// The limit of a quadratic form of `dof` terms, divided by a variance estimated with `variance_dof` degrees of
/// freedom: dof · F(dof, variance_dof). With `variance_dof` 0 the variance is known, and the form is χ².
double quadratic_form_limit(double alpha, double dof, double variance_dof);

/// Baarda's δ₀: the bias, in sigmas of the test value, that a two-sided normal test finds with this power.
double detectable_bias(double alpha, double power);

/// The level for each of several tests that keeps the chance of any false alarm at or below alpha (Šidák).
double level_for_each(double alpha, int tests);

struct ChiSquareTest {
  double statistic = 0;
  int dof = 0;
  double critical = 0;
  double p_value = 1;
  bool significant = false;
};

/// With no degree of freedom nothing is tested: `critical` and `p_value` are missing.
ChiSquareTest chi_square_test(double statistic, int dof, double alpha);

}  // namespace sightline
