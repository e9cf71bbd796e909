#pragma once

#include <span>
#include <vector>

#include "core/algebra.h"
#include "core/numbers.h"

namespace sightline {

/// A linearised least-squares problem: minimise Σ weight · (residual + row · x)².
/// Rows are sparse and whitened, so each has unit variance. Unknowns come in blocks of neighbouring columns.
struct Design {
  std::vector<int> block_start{0};
  std::vector<int> row_start{0};
  /// The entries, row by row, in any order within a row.
  std::vector<int> column;
  std::vector<double> value;
  std::vector<double> residual;
  /// 1, or less under a robust loss. A rejected row has 0: it keeps its place, so that it can still be predicted.
  std::vector<double> weight;

  int rows() const { return count(row_start) - 1; }
  int columns() const { return block_start.back(); }
  int blocks() const { return count(block_start) - 1; }
  int block_size(int block) const { return block_start[block + 1] - block_start[block]; }

  std::span<const int> columns_of(int row) const {
    return {column.begin() + row_start[row], column.begin() + row_start[row + 1]};
  }
  std::span<const double> values_of(int row) const {
    return {value.begin() + row_start[row], value.begin() + row_start[row + 1]};
  }

  /// The block of each column.
  std::vector<int> column_blocks() const;
  double row_times(int row, const Vector& x) const;
  /// One row as a dense vector.
  Vector dense_row(int row) const;
  /// Σ weight · residual · row.
  Vector gradient() const;
  /// Σ weight · residual².
  double square_sum() const;
  /// Ends the row that the entries appended since the last call make up.
  void close_row();
};

}  // namespace sightline
