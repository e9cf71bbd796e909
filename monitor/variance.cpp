#include "monitor/variance.h"

#include <algorithm>

#include "core/f_test.h"

namespace sightline {

Variance pooled(const Variance& first, const Variance& second) {
  return Variance::of(first.factor * first.dof + second.factor * second.dof, first.dof + second.dof);
}

bool too_large(const Variance& variance, double alpha) {
  return variance.dof > 0 && chi_square_tail(variance.factor * variance.dof, variance.dof) < alpha;
}

std::optional<FTest> f_test(double form, int dof, const Variance& variance, double alpha) {
  // Residuals of zero come from invented data, not from perfect instruments.
  if (dof <= 0 || variance.dof <= 0 || variance.factor < 1e-12) return std::nullopt;
  const ChiSquareTest test = quadratic_form_test(form / variance.factor, dof, variance.dof, alpha);
  return FTest{test.statistic / dof, dof, variance.dof, test.critical / dof, test.p_value, test.significant};
}

std::optional<FTest> test_agreement(const Variance& first, const Variance& second, double alpha) {
  const Variance& larger = first.factor >= second.factor ? first : second;
  const Variance& smaller = first.factor >= second.factor ? second : first;
  std::optional<FTest> test = f_test(larger.factor * larger.dof, larger.dof, smaller, alpha / 2);
  if (test) test->p_value = std::min(1.0, 2 * test->p_value);
  return test;
}

}  // namespace sightline
