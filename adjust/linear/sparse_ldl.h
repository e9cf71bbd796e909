#pragma once

#include <vector>

#include "core/algebra.h"
#include "core/numbers.h"

namespace sightline {

/// The lower triangle of a symmetric matrix, column by column, with ascending rows that begin at the diagonal.
struct SparseLower {
  std::vector<int> start{0};
  std::vector<int> row;
  std::vector<double> value;

  int size() const { return count(start) - 1; }
  /// The entry (i, j), i ≥ j, which must be in the pattern.
  int find(int i, int j) const {
    return static_cast<int>(std::lower_bound(row.begin() + start[j], row.begin() + start[j + 1], i) - row.begin());
  }
};

/// A = L D Lᵀ under a fill-reducing permutation, by CHOLMOD. A singular matrix is factored too: its null space shows
/// as pivots at rounding level. Scale A to a diagonal near 1 first.
class SparseLdl {
 public:
  SparseLdl() = default;
  explicit SparseLdl(const SparseLower& matrix);

  void solve_in_place(Vector& x) const;

  /// The pivot of an unknown, and the vector z with z[unknown] = 1 and zᵀ A z = pivot that its elimination found.
  double pivot(int unknown) const { return factor_.value[factor_.start[place_[unknown]]]; }
  Vector pivot_direction(int unknown) const;

  /// A⁻¹ on the pattern of the factor, which holds that of A (Takahashi, Fagan and Chen 1973).
  /// It costs about as much as the factorisation. Read it with `inverse_entry`.
  std::vector<double> selected_inverse() const;
  double inverse_entry(const std::vector<double>& inverse, int i, int j) const {
    return inverse[factor_.find(std::max(place_[i], place_[j]), std::min(place_[i], place_[j]))];
  }

 private:
  /// Solves Lᵀ z = y over the first `size` places, and undoes the permutation.
  Vector back_substitute(Vector y, int size) const;

  /// L below the diagonal, D on it.
  SparseLower factor_;
  /// The place of each unknown in the elimination order.
  std::vector<int> place_;
};

}  // namespace sightline
