#pragma once

#include "core/gravity_field.h"
#include "tests/support/simulation.h"

namespace sightline::testing {

/// The exact field of point masses under a square of 20 km, with a bias and a tilt.
class BuriedMasses {
 public:
  static constexpr double kSide = 20000;

  /// They lie from `shallowest` to three times as deep, and reach a little beyond the square.
  BuriedMasses(Simulation& random, int masses, double shallowest, bool both_signs);

  double at(const Vector2& place, FieldQuantity quantity) const;
  /// The geoid height of the bias and the tilt alone.
  double plane_at(const Vector2& place) const { return plane_[0] + plane_.tail<2>().dot(place); }
  /// At random places, with errors of 0.3 mGal, 0.2 arcsec and 5 mm.
  std::vector<FieldValue> survey(Simulation& random, int gravity, int deflections, int heights) const;

 private:
  /// East, north and depth; and G m.
  std::vector<std::pair<Vector3, double>> masses_;
  Vector3 plane_;
};

}  // namespace sightline::testing
