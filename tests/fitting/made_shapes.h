#pragma once

#include "core/point_set.h"
#include "core/shapes.h"
#include "core/similarity.h"
#include "tests/support/simulation.h"

namespace sightline::testing {

/// A part of a shape about the z axis. A line runs along it, and a plane lies across it.
struct Patch {
  ShapeKind kind = ShapeKind::cylinder;
  int points = 20;
  double radius = 0.1;
  double length = 0.2;
  double arc = kTurn;
  double half_angle = 0.3;
};

struct Made {
  Shape truth;
  PointSet points;
};

/// Any rotation, and a shift of up to `reach`.
Similarity random_pose(Simulation& random, double reach);

/// Random points on the patch, without errors.
Made make_shape(Simulation& random, const Patch& patch, const Similarity& pose);

void add_noise(Simulation& random, double sigma, PointSet& points);

/// The distance of a point from a shape, positive outside, by the textbook's formulas.
double distance_from(const Shape& shape, const Vector3& point);

/// `x y z` lines at full precision.
std::string bare_text(const std::vector<Vector3>& points);

}  // namespace sightline::testing
