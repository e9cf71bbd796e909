#pragma once

#include "core/algebra.h"

namespace sightline {

struct Minimax {
  Vector step;
  /// The largest term that the step leaves.
  double largest = 0;
};

/// Minimises the largest of the terms `values + design · step`, with no element of the step beyond ± `bound`.
/// With `group` 0 a term is one signed row; otherwise it is the length of `group` consecutive rows.
///
/// This is a linear program with at most 8 unknowns and any number of rows, solved exactly by the dual simplex method:
/// the worst term enters the basis until none exceeds the level. The length of several rows enters as its tangent.
/// The columns should be of like size, and far from dependent.
Minimax minimax(const Vector& values, const Matrix& design, int group, double bound);

}  // namespace sightline
