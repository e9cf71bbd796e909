#include "tests/fitting/made_shapes.h"

#include <fmt/format.h>

namespace sightline::testing {

Similarity random_pose(Simulation& random, double reach) {
  const Vector3 axis = random.unit_vector();
  const Matrix3 rotation = rotation_from_vector(random.uniform(0, kPi) * axis);
  return {rotation, reach * random.in_box(-Vector3::Ones(), Vector3::Ones())};
}

Made make_shape(Simulation& random, const Patch& patch, const Similarity& pose) {
  using enum ShapeKind;
  Made made{{patch.kind, pose.shift, pose.rotation.col(2), patch.radius, patch.kind == cone ? patch.half_angle : 0}};
  for (int i = 0; i < patch.points; ++i) {
    const double turn = patch.arc * (i + random.uniform(0, 1)) / patch.points;
    const double height = patch.length * random.uniform(0, 1);
    const Vector3 out(std::cos(turn), std::sin(turn), 0);
    Vector3 place = (patch.radius + height * std::tan(made.truth.half_angle)) * out + height * Vector3::UnitZ();
    if (patch.kind == line) place = height * Vector3::UnitZ();
    if (patch.kind == plane) place = {height, patch.radius * random.uniform(-1, 1), 0};
    if (patch.kind == circle) place = patch.radius * out;
    if (patch.kind == sphere) {
      const double z = random.uniform(std::cos(patch.arc / 2), 1);
      const double around = i * 2.4;
      place =
          patch.radius * Vector3(std::sqrt(1 - z * z) * std::cos(around), std::sqrt(1 - z * z) * std::sin(around), z);
    }
    made.points.positions.push_back(pose(place));
  }
  return made;
}

void add_noise(Simulation& random, double sigma, PointSet& points) {
  for (Vector3& point : points.positions) {
    for (int axis = 0; axis < 3; ++axis) point[axis] += sigma * random.normal();
  }
}

double distance_from(const Shape& shape, const Vector3& point) {
  const Vector3 arm = point - shape.point;
  if (shape.kind == ShapeKind::sphere) return arm.norm() - shape.radius;
  const double height = arm.dot(shape.direction);
  const double reach = cross(arm, shape.direction).norm();
  if (shape.kind == ShapeKind::plane) return height;
  if (shape.kind == ShapeKind::line) return reach;
  const double angle = shape.kind == ShapeKind::cone ? shape.half_angle : 0;
  return (reach - shape.radius) * std::cos(angle) - height * std::sin(angle);
}

std::string bare_text(const std::vector<Vector3>& points) {
  std::string text;
  for (const Vector3& point : points) text += fmt::format("{} {} {}\n", point.x(), point.y(), point.z());
  return text;
}

}  // namespace sightline::testing
