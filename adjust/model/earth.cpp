#include "adjust/model/earth.h"

#include "core/geoid_grid.h"

namespace sightline {
namespace {

/// The median of the given and observed coordinates on an axis, in whole metres.
double middle(const Network& network, int axis) {
  std::vector<double> values;
  for (const Point& point : network.points) {
    if (known(point.given[axis])) values.push_back(point.given[axis]);
  }
  for (const Observation& observation : network.observations) {
    if (observation.kind == along_axis(Kind::coordinate_x, axis)) values.push_back(observation.value);
  }
  return values.empty() ? 0 : std::round(median(values));
}

}  // namespace

Earth::Earth(const Network& network, const EarthOptions& options)
    : options_(options), origin_(middle(network, 0), middle(network, 1), options.round ? 0 : middle(network, 2)) {
  lean_.setZero();
  north_ = {network.compass.north[0], network.compass.north[1], 0};
  for (int axis = 0; axis < 2; ++axis) {
    if (options.round && known(options.origin[axis])) origin_[axis] = options.origin[axis];
    options_.origin[axis] = origin_[axis];
    lean_[axis] =
        options.deflection_east * network.compass.east[axis] + options.deflection_north * network.compass.north[axis];
    compass_.col(axis) << network.compass.east[axis], network.compass.north[axis];
  }
  if (options.geoid) geoid_at_origin_ = options.geoid->at(east_north(Vector3::Zero())).height;
}

Earth Earth::flattened() const {
  Earth flat = *this;
  flat.options_.round = false;
  return flat;
}

Vector3 Earth::pole() const {
  return std::cos(options_.latitude) * north_ + Vector3(0, 0, std::sin(options_.latitude));
}

Place Earth::place(const Vector3& coordinates) const {
  const double radius = options_.radius;
  Place place{.cartesian = coordinates, .jacobian = Matrix3::Identity(), .map = coordinates};
  if (!options_.map_coordinates) {
    const double from_centre = (coordinates + Vector3(0, 0, radius)).norm();
    place.map.head<2>() *= 2 * radius / (from_centre + radius + coordinates.z());
    place.map.z() = (coordinates.squaredNorm() + 2 * radius * coordinates.z()) / (from_centre + radius);
  }
  const double a = place.map.x() / (2 * radius);
  const double b = place.map.y() / (2 * radius);
  const double q = a * a + b * b;
  const double height = place.map.z();
  const Matrix3 normal_frame =
      Matrix3{{1 + q - 2 * a * a, -2 * a * b, -2 * a}, {-2 * a * b, 1 + q - 2 * b * b, -2 * b}, {2 * a, 2 * b, 1 - q}} /
      (1 + q);
  if (options_.map_coordinates) {
    place.cartesian =
        Vector3(2 * a * (radius + height), 2 * b * (radius + height), height * (1 - q) - 2 * radius * q) / (1 + q);
    place.jacobian = normal_frame.transpose();
    place.jacobian.leftCols<2>() *= (radius + height) / (radius * (1 + q));
  }
  Vector3 lean = lean_;
  place.level = height + lean_.dot(place.map);
  if (options_.geoid) {
    const GeoidGrid::Value geoid = options_.geoid->at(east_north(place.map));
    lean.head<2>() += compass_.transpose() * geoid.lean;
    place.level -= geoid.height - geoid_at_origin_;
  }
  place.horizon = rotation_from_vector(cross(lean, Vector3::UnitZ())) * normal_frame;
  place.north = known(options_.latitude) ? Vector3(place.horizon * pole()) : north_;
  return place;
}

}  // namespace sightline
