#include "core/f_test.h"

#include <boost/math/distributions/fisher_f.hpp>
#include <boost/math/distributions/non_central_chi_squared.hpp>
#include <boost/math/distributions/non_central_f.hpp>

#include "core/numbers.h"

namespace sightline {
namespace {

namespace math = boost::math;
using FPolicy = math::policies::policy<math::policies::promote_double<false>,
                                       math::policies::overflow_error<math::policies::ignore_error>>;

}  // namespace

double quadratic_form_tail(double value, double dof, double variance_dof) {
  if (variance_dof <= 0 || !(value > 0)) return chi_square_tail(value, dof);
  return cdf(complement(math::fisher_f_distribution<double, FPolicy>(dof, variance_dof), value / dof));
}

ChiSquareTest quadratic_form_test(double statistic, int dof, int variance_dof, double alpha) {
  if (dof <= 0 || variance_dof <= 0) return chi_square_test(statistic, dof, alpha);
  const double critical = quadratic_form_limit(alpha, dof, variance_dof);
  return {statistic, dof, critical, quadratic_form_tail(statistic, dof, variance_dof), statistic > critical};
}

double detectable_form(double alpha, double power, int dof, int variance_dof) {
  if (power <= alpha) return 0;
  const double limit = quadratic_form_limit(alpha, dof, variance_dof);
  // So far out the form's own scatter is nothing beside that of the variance.
  if (limit > 1e6) return limit * chi_square_limit(1 - power, variance_dof) / variance_dof;
  const auto shortfall = [&](double form) {
    const double missed =
        variance_dof > 0 ? cdf(math::non_central_f_distribution<double, FPolicy>(dof, variance_dof, form), limit / dof)
                         : cdf(math::non_central_chi_squared_distribution<double, FPolicy>(dof, form), limit);
    return 1 - missed - power;
  };
  std::uintmax_t most_steps = 200;
  const auto [low, high] = math::tools::bracket_and_solve_root(shortfall, limit, 1.5, true,
                                                               math::tools::eps_tolerance<double>(30), most_steps);
  return (low + high) / 2;
}

}  // namespace sightline
