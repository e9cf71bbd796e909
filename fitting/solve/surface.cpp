#include "fitting/solve/surface.h"

#include <random>

#include "core/lists.h"

namespace sightline {

Parameter Surface::offset_parameter() const {
  if (kind == ShapeKind::line) return kShiftU;
  return kind == ShapeKind::plane ? kShiftW : kGrowth;
}

Vector3 Surface::foot(const Vector3& point) const {
  Vector3 result = point;
  for (int which = 0; which < conditions(); ++which) {
    const Condition met = condition(point, which);
    result -= met.distance * (axes * met.normal);
  }
  return result;
}

Surface Surface::moved(const SurfaceStep& step) const {
  Surface result = *this;
  result.centre += step.head<3>();
  if (step[kTiltU] != 0 || step[kTiltV] != 0)
    result.axes = axes * rotation_from_vector({-step[kTiltV], step[kTiltU], 0});
  result.radius += step[kGrowth] * std::cos(half_angle);
  result.centre.z() -= step[kGrowth] * std::sin(half_angle);
  result.half_angle += step[kOpening];
  return result;
}

Surface Surface::reversed() const {
  Surface result = *this;
  for (const int axis : {0, 2}) {
    result.axes.col(axis) *= -1;
    result.centre[axis] *= -1;
  }
  result.half_angle = -half_angle;
  return result;
}

Shape Surface::shape(const Vector3& origin, double offset) const {
  const Surface actual = moved(offset_parameter(), -offset);
  Vector3 place = actual.centre;
  if (is_axial(kind)) place.z() = 0;
  if (kind == ShapeKind::plane) place.head<2>().setZero();
  Shape result{kind, origin + axes * place};
  if (has_direction(kind)) result.direction = direction().normalized();
  if (has_radius(kind)) result.radius = actual.radius - actual.centre.z() * std::tan(half_angle);
  if (kind == ShapeKind::cone) result.half_angle = half_angle;
  return result;
}

std::vector<int> free_parameters(const Surface& surface, const FitOptions& options) {
  const ShapeKind kind = surface.kind;
  const bool planar_line = kind == ShapeKind::line && surface.planar;
  const bool planar_circle = kind == ShapeKind::circle && surface.planar;
  const bool tilts = has_direction(kind) && !options.direction && !planar_circle;
  const std::array<bool, kParameters> free{kind != ShapeKind::plane,
                                           kind != ShapeKind::plane && !planar_line,
                                           !is_axial(kind) && !planar_circle,
                                           tilts,
                                           tilts && !planar_line,
                                           has_radius(kind) && !known(options.radius),
                                           kind == ShapeKind::cone};
  std::vector<int> parameters = indices(kParameters);
  std::erase_if(parameters, [&](int parameter) { return !free[parameter]; });
  return parameters;
}

Matrix3 axes_along(const Vector3& direction) {
  const Vector3 w = direction.normalized();
  const Vector3 helper = std::abs(w.x()) < 0.8 ? Vector3::UnitX() : Vector3::UnitY();
  Matrix3 axes;
  axes.col(0) = (helper - helper.dot(w) * w).normalized();
  axes.col(1) = cross(w, axes.col(0));
  axes.col(2) = w;
  return axes;
}

double spread_of(const std::vector<Vector3>& points) {
  double sum = 0;
  for (const Vector3& point : points) sum += point.squaredNorm();
  return std::sqrt(sum / std::max(1, count(points)));
}

std::vector<int> thinned(int total, int most) {
  if (total <= most) return indices(total);
  std::minstd_rand random(1);
  std::vector<int> chosen(most);
  for (long i = 0; i < most; ++i) {
    const long first = i * total / most;
    chosen[i] = static_cast<int>(first + static_cast<long>(random()) % ((i + 1) * total / most - first));
  }
  return chosen;
}

}  // namespace sightline
