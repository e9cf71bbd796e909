#include "monitor/behaviour/spread.h"

#include "core/numbers.h"

namespace sightline {

namespace {

/// Weather makes the tail heavier than two moments tell.
constexpr double kTailAllowance = 2;
constexpr double kPriorWeight = 10;
constexpr double kMostWeight = 2000;

LearntSpread begun(const LearntSpread& spread, double expected_ratio) {
  return spread.weight > 0 ? spread : LearntSpread{expected_ratio, square(expected_ratio), kPriorWeight};
}

}  // namespace

ChiSquareTest LearntSpread::test(double form, int dof, double alpha, double expected_ratio) const {
  if (dof == 0) return chi_square_test(form, 0, alpha);
  const LearntSpread now = begun(*this, expected_ratio);
  const double centre = std::max(1.0, now.mean);
  const double effective_dof = std::clamp(2 * square(centre) / now.variance, 1.0, 1.0 * dof);
  const double unit = kTailAllowance * centre * dof / effective_dof;
  const double critical = unit * chi_square_limit(alpha, effective_dof);
  return {form, dof, critical, chi_square_tail(form / unit, effective_dof), form > critical};
}

void LearntSpread::learn(double form, int dof, double expected_ratio) {
  if (dof == 0) return;
  *this = begun(*this, expected_ratio);
  weight = std::min(weight, kMostWeight) + 1;
  const double departure = std::min(form / dof - mean, 5 * std::sqrt(variance));
  mean += departure / weight;
  variance += (square(departure) - variance) / weight;
}

}  // namespace sightline
