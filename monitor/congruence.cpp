#include "monitor/congruence.h"

#include <bit>

#include "monitor/form_tests.h"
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
  const FormTests<3> level(alpha, difference.variance().dof);
  std::vector<ChiSquareTest> tests(displacements.vector.size());
  for (const int point : group) {
    // A direction in which the datum holds the point is not tested.
    const double floor = 1e-8 * difference.variance().factor * difference.points()[point].earlier->covariance.trace();
    const auto [values, vectors] = spectrum3(displacements.covariance[point]);
    double form = 0;
    int dof = 0;
    for (int k = 0; k < 3; ++k) {
      if (values[k] <= std::max(floor, 1e-8 * values[2])) continue;
      form += square(vectors.col(k).dot(displacements.vector[point])) / values[k];
      ++dof;
    }
    tests[point] = level.test(form, dof);
  }
  return tests;
}

}  // namespace sightline
