#include "monitor/congruence.h"

#include <bit>

namespace sightline {
namespace {

/// A column of the later epoch as a sum over columns of the joint system.
using Terms = std::vector<std::pair<int, double>>;

/// The earlier epoch's design, followed by the later one's rows with the shared coordinates in the earlier's columns.
Design joint_design(const Difference& difference, const Group& group, Axes axes, const Similarity& motion) {
  const Design& later = difference.later().system->design;
  Design joint = difference.earlier().system->design;
  const Matrix3 linear = difference.linear_part(motion);
  std::vector<Terms> terms(later.columns());
  for (const int index : group) {
    const CommonPoint& point = difference.points()[index];
    const std::vector<int> shared = axis_list(point.axes & axes);
    for (const int i : shared) {
      // The columns of `linear` are orthogonal, so these are the rows of its inverse.
      for (const int j : shared)
        terms[point.later->columns[i]].emplace_back(point.earlier->columns[j],
                                                    linear(j, i) / linear.col(i).squaredNorm());
    }
  }
  for (int block = 0; block < later.blocks(); ++block) {
    int next = joint.columns();
    for (int column = later.block_start[block]; column < later.block_start[block + 1]; ++column) {
      if (terms[column].empty()) terms[column].emplace_back(next++, 1.0);
    }
    if (next > joint.columns()) joint.block_start.push_back(next);
  }

  std::vector<int> entry_of(joint.columns(), kNone);
  for (int row = 0; row < later.rows(); ++row) {
    for (int entry = later.row_start[row]; entry < later.row_start[row + 1]; ++entry) {
      for (const auto& [column, factor] : terms[later.column[entry]]) {
        if (entry_of[column] < joint.row_start.back()) {
          entry_of[column] = count(joint.column);
          joint.column.push_back(column);
          joint.value.push_back(0);
        }
        joint.value[entry_of[column]] += factor * later.value[entry];
      }
    }
    joint.close_row();
    joint.weight.back() = later.weight[row];
  }
  return joint;
}

}  // namespace

Matrix weighted_products(const Difference& difference, const Group& group, Axes axes, const Similarity& motion,
                         const Matrix& fields) {
  Design joint = joint_design(difference, group, axes, motion);
  NormalEquations normal(joint);
  normal.factor(joint);
  const int earlier_rows = difference.earlier().system->design.rows();
  Matrix residuals(joint.rows(), fields.cols());
  for (int k = 0; k < columns(fields); ++k) {
    Vector apart = Vector::Zero(joint.columns());
    for (const int index : group) {
      const CommonPoint& point = difference.points()[index];
      for (int axis = 0; axis < 3; ++axis) {
        if (has_axis(point.axes & axes, axis)) apart[point.earlier->columns[axis]] = fields(field_row(index) + axis, k);
      }
    }
    for (int row = 0; row < joint.rows(); ++row)
      joint.residual[row] = row < earlier_rows ? joint.row_times(row, apart) : 0;
    const Vector step = -normal.solve(joint.gradient());
    for (int row = 0; row < joint.rows(); ++row)
      residuals(row, k) = std::sqrt(joint.weight[row]) * (joint.residual[row] + joint.row_times(row, step));
  }
  return inner_product(residuals, residuals);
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
  return chi_square_test(
      std::max(0.0, reduce_first(weighted_products(difference, group, kSpace, motion, fields), columns(free))(0, 0)),
      dof, alpha);
}

std::vector<ChiSquareTest> test_points(const Difference& difference, const Displacements& displacements, double alpha) {
  const std::array<double, 4> limits{kMissing, chi_square_limit(alpha, 1), chi_square_limit(alpha, 2),
                                     chi_square_limit(alpha, 3)};
  std::vector<ChiSquareTest> tests(displacements.vector.size());
  for (int point = 0; point < count(tests); ++point) {
    // A direction in which the datum holds the point is not tested.
    const double floor = 1e-8 * difference.points()[point].earlier->covariance.trace();
    const auto [values, vectors] = spectrum3(displacements.covariance[point]);
    ChiSquareTest& test = tests[point];
    for (int k = 0; k < 3; ++k) {
      if (values[k] <= std::max(floor, 1e-8 * values[2])) continue;
      test.statistic += square(vectors.col(k).dot(displacements.vector[point])) / values[k];
      ++test.dof;
    }
    test.critical = limits[test.dof];
    test.p_value = test.dof > 0 ? chi_square_tail(test.statistic, test.dof) : kMissing;
    test.significant = test.statistic > test.critical;
  }
  return tests;
}

}  // namespace sightline
