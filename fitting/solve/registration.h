#pragma once

#include <functional>

#include "core/numbers.h"
#include "core/similarity.h"

namespace sightline {

// Moves measured points rigidly onto their nominals. Alignments to a model, patterns and profiles all use this.

/// How far points are from where they should be: one row for each from a surface, or three from an axis or a place.
/// To weight a point, scale its values and its normals.
struct Gaps {
  int per_point = 1;
  Vector values;
  /// For each row, its gradient by the point.
  Eigen::Matrix3Xd normals;

  /// The length of the longest.
  double largest() const;
};
using GapFunction = std::function<Gaps(const std::vector<Vector3>&)>;

/// The motions that are allowed, in the frame of the nominals.
struct Freedom {
  /// Rotations are about this point of the moving body.
  Vector3 centre = Vector3::Zero();
  /// Independent columns, each of a shift and a rotation vector.
  Matrix motions = Matrix::Identity(6, 6);
};

/// Points of the moving body that must stay within a radius of their nominal axis, plane or place.
struct Tethers {
  std::vector<Vector3> points;
  /// Three rows for each.
  GapFunction gaps;
  Vector radii;
};

enum class Objective : std::uint8_t {
  least_squares,
  /// The largest gap is least.
  minimax,
  /// The same, and then each next largest: the result is unique even where the worst points leave a motion free.
  lexicographic,
  /// One linear step towards that, for points that have moved by no more than their errors.
  lexicographic_step
};

struct Registration {
  Similarity motion;
  /// After it.
  Gaps gaps;
  /// The motions that were used, about the moved centre. Each moves the points by 1 in the root mean square.
  Freedom determined;
  /// For each, the most that it changes a gap. Near 0, the points mostly slide along their nominals.
  Vector grip;
  /// Those that change no gap. They keep the values of the start.
  Matrix undetermined;
  bool converged = false;
};

/// Descends from `start` to the nearest minimum, on the true gaps. A minimax descends from least squares, unless there
/// are tethers, which the start must keep to.
Registration register_points(const std::vector<Vector3>& points, const GapFunction& gaps, const Similarity& start,
                             const Freedom& freedom, Objective objective, const Tethers& tethers = {},
                             int most_iterations = 100);

/// What each motion adds to each row of the gaps of these points, which are in the frame of the nominals.
Matrix motion_design(const std::vector<Vector3>& points, const Gaps& gaps, const Freedom& freedom);

std::vector<Vector3> moved(std::vector<Vector3> points, const Similarity& motion);

}  // namespace sightline
