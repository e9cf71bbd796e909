#include "monitor/joint.h"

namespace sightline {
namespace {

/// A column of the later epoch as a sum over columns of the joint system.
struct Terms {
  int size = 0;
  std::array<int, 3> column{};
  std::array<double, 3> factor{};
};

/// Expresses a mark's coordinates on `axes` by the joint columns `columns`, which are in the earlier epoch's frame.
void turn(const Epoch::Mark& mark, Axes axes, const std::array<int, 3>& columns, const Matrix3& linear,
          std::vector<Terms>& terms) {
  for (int i = 0; i < 3; ++i) {
    if (!has_axis(axes, i)) continue;
    Terms& sum = terms[mark.columns[i]] = {};
    for (int j = 0; j < 3; ++j) {
      if (!has_axis(axes, j)) continue;
      // The columns of `linear` are orthogonal, so these are the rows of its inverse.
      sum.column[sum.size] = columns[j];
      sum.factor[sum.size++] = linear(j, i) / linear.col(i).squaredNorm();
    }
  }
}

void append_rows(const Design& later, const std::vector<Terms>& terms, Design& joint) {
  std::vector<int> entry_of(joint.columns(), kNone);
  joint.column.reserve(joint.column.size() + later.column.size());
  joint.value.reserve(joint.column.capacity());
  for (int row = 0; row < later.rows(); ++row) {
    for (int entry = later.row_start[row]; entry < later.row_start[row + 1]; ++entry) {
      const Terms& sum = terms[later.column[entry]];
      for (int k = 0; k < sum.size; ++k) {
        int& place = entry_of[sum.column[k]];
        if (place < joint.row_start.back()) {
          place = count(joint.column);
          joint.column.push_back(sum.column[k]);
          joint.value.push_back(0);
        }
        joint.value[place] += sum.factor[k] * later.value[entry];
      }
    }
    joint.close_row();
    joint.weight.back() = later.weight[row];
  }
}

}  // namespace

Joint join(const Difference& difference, const Group& group, Axes axes, const Similarity& motion,
           const std::vector<const Epoch::Mark*>& turned) {
  const Design& later = difference.later().system->design;
  Joint joint{difference.earlier().system->design, std::vector<int>(later.columns(), kNone)};
  const Matrix3 linear = difference.linear_part(motion);
  std::vector<Terms> terms(later.columns());
  for (const int index : group) {
    const CommonPoint& point = difference.points()[index];
    turn(*point.later, point.axes & axes, point.earlier->columns, linear, terms);
  }
  for (int block = 0; block < later.blocks(); ++block) {
    int next = joint.design.columns();
    for (int column = later.block_start[block]; column < later.block_start[block + 1]; ++column) {
      if (terms[column].size > 0) continue;
      joint.column_of[column] = next++;
      terms[column] = {1, {joint.column_of[column]}, {1.0}};
    }
    if (next > joint.design.columns()) joint.design.block_start.push_back(next);
  }
  for (const Epoch::Mark* mark : turned) {
    std::array<int, 3> columns{};
    for (const int axis : axis_list(mark->axes)) columns[axis] = joint.column_of[mark->columns[axis]];
    turn(*mark, mark->axes, columns, linear, terms);
  }
  append_rows(later, terms, joint.design);
  return joint;
}

Vector set_apart(const Difference& difference, const Group& group, Axes axes, const Vector& field, Design& joint) {
  Vector apart = Vector::Zero(joint.columns());
  for (const int index : group) {
    const CommonPoint& point = difference.points()[index];
    for (int axis = 0; axis < 3; ++axis) {
      if (has_axis(point.axes & axes, axis)) apart[point.earlier->columns[axis]] = field[field_row(index) + axis];
    }
  }
  const int earlier_rows = difference.earlier().system->design.rows();
  for (int row = 0; row < joint.rows(); ++row)
    joint.residual[row] = row < earlier_rows ? joint.row_times(row, apart) : 0;
  return apart;
}

}  // namespace sightline
