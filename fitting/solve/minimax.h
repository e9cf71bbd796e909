#pragma once

#include "core/algebra.h"

namespace sightline {

struct Minimax {
  Vector step;
  /// The largest term that the step leaves.
  double largest = 0;
  /// Terms that no step can lower without raising another above that.
  std::vector<int> binding;
};

/// Vectors `values + design · step` of three rows each, whose lengths must not exceed their radii.
struct Clearances {
  Vector values;
  Matrix design;
  Vector radii;

  /// By how much the worst exceeds its radius after a step, and which that is.
  std::pair<double, int> worst_excess(const Vector& step) const;
};

/// Minimises the largest of the terms `values + design · step`, with no element of the step beyond ± `bound`.
/// With `group` 0 a term is one signed row; otherwise it is the length of `group` consecutive rows.
///
/// This is a linear program with at most 7 unknowns and any number of rows, solved exactly by the dual simplex method:
/// the worst term enters the basis until none exceeds the level. The length of several rows enters as its tangent.
/// The columns should be of like size, and far from dependent.
Minimax minimax(const Vector& values, const Matrix& design, int group, double bound, const Clearances& clearances = {});

/// The same step, made unique: what the binding terms leave free makes the largest of the others least, and so on.
Vector lexicographic_minimax(const Vector& values, const Matrix& design, int group, double bound,
                             const Clearances& clearances = {});

}  // namespace sightline
