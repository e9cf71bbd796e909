#include "adjust/linear/design.h"

namespace sightline {

std::vector<int> Design::column_blocks() const {
  std::vector<int> block_of(columns());
  for (int block = 0; block < blocks(); ++block) {
    std::fill(block_of.begin() + block_start[block], block_of.begin() + block_start[block + 1], block);
  }
  return block_of;
}

double Design::row_times(int row, const Vector& x) const {
  double sum = 0;
  for (int entry = row_start[row]; entry < row_start[row + 1]; ++entry) sum += value[entry] * x[column[entry]];
  return sum;
}

Vector Design::dense_row(int row) const {
  Vector dense = Vector::Zero(columns());
  for (int entry = row_start[row]; entry < row_start[row + 1]; ++entry) dense[column[entry]] = value[entry];
  return dense;
}

Vector Design::gradient() const {
  Vector sum = Vector::Zero(columns());
  for (int row = 0; row < rows(); ++row) {
    const double pull = weight[row] * residual[row];
    for (int entry = row_start[row]; entry < row_start[row + 1]; ++entry) sum[column[entry]] += pull * value[entry];
  }
  return sum;
}

double Design::square_sum() const {
  double sum = 0;
  for (int row = 0; row < rows(); ++row) sum += weight[row] * square(residual[row]);
  return sum;
}

void Design::close_row() {
  row_start.push_back(count(column));
  residual.push_back(0);
  weight.push_back(1);
}

}  // namespace sightline
