#pragma once

#include "core/algebra.h"
#include "core/network.h"
#include "core/settings.h"

namespace sightline {

/// A point of a round Earth.
struct Place {
  Vector3 cartesian;
  /// Of `cartesian` by the coordinates that are adjusted.
  Matrix3 jacobian;
  /// Turns a Cartesian vector into the frame of an instrument levelled here.
  Matrix3 horizon;
  /// Stereographic east and north, and the height above the sphere.
  Vector3 map;
  /// The height that levelling measures: `map.z()` less the rise of the level surface from the origin.
  double level = 0;

  /// Towards the north, in the horizon's frame.
  Vector3 north;

  Vector3 up() const { return horizon.row(2); }
};

/// The space in which a network is computed. Coordinates are taken from `origin()`, so that large ones lose no digits.
///
/// A round Earth is a sphere that touches z = 0 at the origin. Its map is stereographic with scale 1 there:
/// with u = (E, N) / 2R and q = |u|², (X, Y, Z + R) = (R + h) (2u, 1 - q) / (1 + q).
class Earth {
 public:
  Earth(const Network& network, const EarthOptions& options);

  bool round() const { return options_.round; }
  const EarthOptions& options() const { return options_; }
  const Vector3& origin() const { return origin_; }

  /// The same origin on a flat Earth.
  Earth flattened() const;

  /// A point's given coordinates from the origin.
  Vector3 given(const Point& point) const { return Vector3(point.given.data()) - origin_; }

  /// The Earth's axis, where the latitude is known.
  Vector3 pole() const;

  Place place(const Vector3& coordinates) const;

  /// East and north of a place on the map, as a geoid takes them.
  Vector2 east_north(const Vector3& map) const { return compass_ * (map + origin_).head<2>(); }

 private:
  EarthOptions options_;
  Vector3 origin_;
  /// How far the plumb line leans, along x and y.
  Vector3 lean_;
  Vector3 north_;
  /// Takes x and y to east and north.
  Eigen::Matrix2d compass_;
  double geoid_at_origin_ = 0;
};

}  // namespace sightline
