#include "fitting/solve/surface.h"

#include <random>

#include "core/lists.h"
#include "fitting/solve/shape_model.h"

namespace sightline {

const ShapeModel& Surface::model() const { return model_of(kind); }

std::optional<Parameter> Surface::offset_parameter() const { return model().offset_parameter(); }

Condition Surface::condition(const Vector3& point, int which) const {
  Condition result;
  model().conditions(*this, {&point, 1}, which, {&result, 1});
  return result;
}

double Surface::deviation(const Vector3& point) const {
  double value = 0;
  deviations({&point, 1}, {&value, 1});
  return value;
}

void Surface::deviations(std::span<const Vector3> points, std::span<double> values) const {
  model().distances(*this, points, values);
  for (std::size_t i = 0; is_spatial_line() && i < points.size(); ++i)
    values[i] = std::sqrt(square(values[i]) + square(condition(points[i], 1).distance));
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
  model().grow(result, step[kGrowth]);
  result.terms += step.tail<2>();
  return result;
}

Surface Surface::reversed() const {
  Surface result = *this;
  for (const int axis : {0, 2}) {
    result.axes.col(axis) *= -1;
    result.centre[axis] *= -1;
  }
  result.terms = terms.cwiseProduct(model().reversal());
  return result;
}

Shape Surface::shape(const Vector3& origin, double offset) const {
  const std::optional<Parameter> along_normals = offset_parameter();
  const Surface actual = along_normals ? moved(*along_normals, -offset) : *this;
  Shape result{kind, axes * actual.centre};
  if (has_direction(kind)) result.direction = direction().normalized();
  model().describe(actual, result);
  for (Vector3* place : {&result.point, &result.apex, &result.focus}) *place += origin;
  return result;
}

Surface surface_of(const Shape& shape, const Vector3& origin) {
  Surface surface{shape.kind, axes_along(has_direction(shape.kind) ? shape.direction : Vector3::UnitZ())};
  surface.centre = surface.axes.transpose() * (shape.point - origin);
  surface.model().take_sizes(shape, surface);
  return surface;
}

std::vector<int> free_parameters(const Surface& surface, const FitOptions& options) {
  std::vector<int> parameters = surface.model().parameters(surface.planar);
  std::erase_if(parameters, [&](int parameter) {
    if (parameter == kTiltU || parameter == kTiltV) return options.direction.has_value();
    return (parameter == kGrowth && known(options.radius)) || (parameter == kFirstTerm && known(options.focal_length));
  });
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
