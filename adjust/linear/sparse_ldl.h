#pragma once

#include <vector>

#include "core/algebra.h"
#include "core/numbers.h"

namespace sightline {

/// The pattern of the lower triangle of a symmetric matrix, column by column, with ascending rows that begin at the
/// diagonal. Values are kept apart, one for each entry of `row`.
struct SparseLower {
  std::vector<int> start{0};
  std::vector<int> row;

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
  SparseLdl(const SparseLower& pattern, const std::vector<double>& values);
  /// In extended precision, by Eigen, which CHOLMOD does not offer. Rounding the finished factor does no harm.
  SparseLdl(const SparseLower& pattern, const std::vector<long double>& values);

  void solve_in_place(Vector& x) const;

  /// A unit vector z and zᵀ A z.
  struct Mode {
    Vector direction;
    double stiffness = kInfinity;
  };
  /// Near the eigenvalue of least size, by inverse iteration.
  Mode softest_mode() const;
  /// The pivot of an unknown, and the mode whose stiffness that measures.
  double pivot(int unknown) const { return value_[factor_.start[place_[unknown]]]; }
  Mode pivot_mode(int unknown) const;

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
  std::vector<double> value_;
  /// The place of each unknown in the elimination order.
  std::vector<int> place_;
};

}  // namespace sightline
