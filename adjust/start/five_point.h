#pragma once

#include <vector>

#include "core/algebra.h"

namespace sightline {

/// The directions in which two instruments see one target, each in its own frame.
struct RayPair {
  Vector3 first;
  Vector3 second;
  /// How much higher above the target the second one aimed. Only `raised_pair_poses` heeds it.
  double rise = 0;
};

/// The essential matrices E = [t]× R, up to ten, with firstᵀ E second = 0 for five pairs. The targets may lie in a
/// plane.
///
/// E lies in a four-dimensional null space, and det E = 0 and 2 E Eᵀ E = trace(E Eᵀ) E give ten cubics in its three
/// ratios. Their roots are the eigenvectors of an action matrix (Stewénius, Engels and Nistér 2006).
std::vector<Matrix3> essential_matrices(const std::vector<RayPair>& five);

}  // namespace sightline
