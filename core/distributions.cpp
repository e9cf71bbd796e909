#include "core/distributions.h"

#include <boost/math/distributions/chi_squared.hpp>
#include <boost/math/distributions/fisher_f.hpp>
#include <boost/math/distributions/normal.hpp>

#include "core/numbers.h"

namespace sightline {
namespace {

namespace math = boost::math;
using Policy = math::policies::policy<math::policies::promote_double<false>,
                                      math::policies::overflow_error<math::policies::ignore_error>>;
using Normal = math::normal_distribution<double, Policy>;
using ChiSquare = math::chi_squared_distribution<double, Policy>;
using Fisher = math::fisher_f_distribution<double, Policy>;

}  // namespace

double normal_limit(double alpha) { return quantile(complement(Normal(), alpha / 2)); }

double normal_tail(double value) { return std::erfc(std::abs(value) / std::numbers::sqrt2); }

double student_tail(double value, double dof) { return cdf(complement(Fisher(1, dof), square(value))); }

double chi_square_limit(double alpha, double dof) { return quantile(complement(ChiSquare(dof), alpha)); }

double chi_square_tail(double value, double dof) { return value > 0 ? cdf(complement(ChiSquare(dof), value)) : 1.0; }

double quadratic_form_limit(double alpha, double dof, double variance_dof) {
  return variance_dof > 0 ? dof * quantile(complement(Fisher(dof, variance_dof), alpha)) : chi_square_limit(alpha, dof);
}

double detectable_bias(double alpha, double power) { return normal_limit(alpha) + quantile(Normal(), power); }

double level_for_each(double alpha, int tests) { return -std::expm1(std::log1p(-alpha) / std::max(1, tests)); }

ChiSquareTest chi_square_test(double statistic, int dof, double alpha) {
  if (dof <= 0) return {statistic, 0, kMissing, kMissing, false};
  const double critical = chi_square_limit(alpha, dof);
  return {statistic, dof, critical, chi_square_tail(statistic, dof), statistic > critical};
}

}  // namespace sightline
