#include "monitor/congruence.h"

#include <bit>

#include "core/f_test.h"
#include "monitor/joint.h"

namespace sightline {

Matrix weighted_products(const Difference& difference, const Group& group, Axes axes, const Similarity& motion,
                         const Matrix& fields) {
  Design joint = join(difference, group, axes, motion).design;
  NormalEquations normal(joint);
  normal.factor(joint);
  Matrix residuals(joint.rows(), fields.cols());
  for (int k = 0; k < columns(fields); ++k) {
    set_apart(difference, group, axes, fields.col(k), joint);
    const Vector step = -normal.solve(joint.gradient());
    for (int row = 0; row < joint.rows(); ++row)
      residuals(row, k) = std::sqrt(joint.weight[row]) * (joint.residual[row] + joint.row_times(row, step));
  }
  return inner_product(residuals, residuals) / difference.variance().factor;
}

Matrix reduce_first(const Matrix& products, int size) {
  const int rest = rows(products) - size;
  if (size == 0) return products;
  const Matrix mixed = products.topRightCorner(size, rest);
  return products.bottomRightCorner(rest, rest) -
         inner_product(mixed, solve_square(products.topLeftCorner(size, size), mixed));
}

ChiSquareTest test_congruence(const Difference& difference, const Group& group, double alpha) {
  const Similarity motion = difference.align(group);
  const Matrix free = difference.motion_fields(group, difference.freedoms());
  Matrix fields = Matrix::Zero(free.rows(), free.cols() + 1);
  fields.leftCols(free.cols()) = free;
  int dof = -columns(free);
  for (const int point : group) {
    fields.block<3, 1>(field_row(point), free.cols()) = difference.displacement(point, motion);
    dof += std::popcount(difference.points()[point].axes);
  }
  if (dof == 0) return chi_square_test(0, 0, alpha);
  return difference.test(
      reduce_first(weighted_products(difference, group, kSpace, motion, fields), columns(free))(0, 0), dof, alpha);
}

std::vector<ChiSquareTest> test_points(const Difference& difference, const Displacements& displacements, double alpha,
                                       const Group& group) {
  const int variance_dof = difference.variance().dof;
  std::array<double, 4> limits{kMissing};
  for (int dof = 1; dof <= 3; ++dof) limits[dof] = quadratic_form_limit(alpha, dof, variance_dof);
  std::vector<ChiSquareTest> tests(displacements.vector.size());
  for (const int point : group) {
    // A direction in which the datum holds the point is not tested.
    const double floor = 1e-8 * difference.variance().factor * difference.points()[point].earlier->covariance.trace();
    const auto [values, vectors] = spectrum3(displacements.covariance[point]);
    ChiSquareTest& test = tests[point];
    for (int k = 0; k < 3; ++k) {
      if (values[k] <= std::max(floor, 1e-8 * values[2])) continue;
      test.statistic += square(vectors.col(k).dot(displacements.vector[point])) / values[k];
      ++test.dof;
    }
    test.critical = limits[test.dof];
    test.p_value = test.dof > 0 ? quadratic_form_tail(test.statistic, test.dof, variance_dof) : kMissing;
    test.significant = test.statistic > test.critical;
  }
  return tests;
}

}  // namespace sightline
