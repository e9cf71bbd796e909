#pragma once

#include <vector>

#include "adjust/datum/inner_constraints.h"
#include "adjust/linear/normal_equations.h"

namespace sightline {

/// The a priori covariance of all unknowns in a chosen datum, S N⁻¹ Sᵀ, which is never formed: elements of N⁻¹ are
/// corrected by a low-rank update, and other blocks come from solves.
class Cofactors {
 public:
  /// Keeps a reference to the normal equations.
  Cofactors(const NormalEquations& normal, DatumChange datum);

  const DatumChange& datum() const { return datum_; }

  /// Element (i, j), from the same element of N⁻¹.
  double transformed(double inverse, int i, int j) const;

  /// For a row a of the design, Cᵀ N⁻¹ aᵀ: how far its pull moves the datum. Element i of S N⁻¹ aᵀ is then
  /// that of N⁻¹ aᵀ less `generators.row(i)` times this.
  Motion datum_shift(const Design& design, int row) const;

  /// The block of these columns, at one solve each. `kNone` gives zeros.
  Matrix among(const std::vector<int>& chosen) const;

 private:
  const NormalEquations* normal_;
  DatumChange datum_;
  /// W = N⁻¹ C, and W - G Cᵀ W / 2, so that S N⁻¹ Sᵀ = N⁻¹ - G Uᵀ - U Gᵀ for the latter U.
  Matrix pulled_;
  Matrix update_;
};

}  // namespace sightline
