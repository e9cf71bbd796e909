#pragma once

#include <string>

#include "viewer/picture.h"

namespace sightline::viewer {

/// A fitted shape as a result describes it. Its points lie between `low` and `high` along `axes`, from `point`.
struct Outline {
  std::string shape;
  Vector3 point;
  /// As columns; the last is its direction.
  Matrix3 axes;
  Vector3 low;
  Vector3 high;
  double radius = 0;
  double half_angle = 0;
  double minor_radius = 0;
  double focal_length = 0;
};

/// A right-handed frame whose last axis has this direction.
Matrix3 axes_about(const Vector3& direction);

/// As a wire frame, so that it hides no whisker.
void add_outline(Picture& picture, const Outline& outline, const Colour& colour);

}  // namespace sightline::viewer
