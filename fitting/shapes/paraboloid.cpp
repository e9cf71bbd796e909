#include "fitting/shapes/models.h"
#include "fitting/solve/starts.h"

namespace sightline {
namespace {

/// Given the direction, the height is linear in x² + y², x and y.
Surface paraboloid_along(const Matrix3& axes, const std::vector<Vector3>& points) {
  const double unit = spread_of(points);
  Matrix terms(count(points), 5);
  for (int i = 0; i < count(points); ++i) {
    const Vector3 q = axes.transpose() * points[i] / unit;
    terms.row(i) << q.head<2>().squaredNorm(), q.x(), q.y(), 1, q.z();
  }
  const Vector c = regress_last_column(terms);
  const Vector2 axis = -c.segment<2>(1) / (2 * c[0]);
  return {ShapeKind::paraboloid, axes, unit * Vector3(axis.x(), axis.y(), c[3] - c[0] * axis.squaredNorm()), 0,
          Vector2(c[0] / unit, 0)};
}

/// w = c (u² + v²) about its vertex, where the first term c is 1 / (4 · focal length). Its inside is that of the focus.
class ParaboloidModel final : public ShapeModelOf<ParaboloidModel> {
 public:
  static void measure(const Surface& surface, const Vector3& local, Condition& result) {
    const Radial radial(local);
    const double c = surface.terms[0];
    // The nearest point is at the radius s with 2 c² s³ + (1 − 2 c w) s = reach. Newton's method comes from above.
    const double linear = 1 - 2 * c * local.z();
    double s = c * local.z() > square(c * radial.reach) ? std::sqrt(local.z() / c) : radial.reach;
    for (int iteration = 0; iteration < 200; ++iteration) {
      const double step = ((2 * square(c * s) + linear) * s - radial.reach) / (6 * square(c * s) + linear);
      if (!(step > 1e-15 * s)) break;
      s -= step;
    }
    const double cosine = 1 / std::sqrt(1 + square(2 * c * s));
    result.distance = cosine * (2 * c * s * (radial.reach - s) + c * square(s) - local.z());
    result.normal = cosine * (2 * c * s * radial.outward - Vector3::UnitZ());
    result.gradient[kFirstTerm] = cosine * square(s);
  }

  std::vector<int> parameters(bool /*planar*/) const override {
    return {kShiftU, kShiftV, kShiftW, kTiltU, kTiltV, kFirstTerm};
  }

  std::vector<Surface> starts(const WeightedPoints& cloud, const FitOptions& options, bool /*planar*/,
                              int most) const override {
    std::vector<Surface> found =
        axial_surfaces(cloud, options, most, [&](const Matrix3& axes) { return paraboloid_along(axes, cloud.points); });
    for (Surface& start : found) {
      if (start.terms[0] < 0) start = start.reversed();
      if (known(options.focal_length)) start.terms[0] = 1 / (4 * options.focal_length);
    }
    return found;
  }

  void describe(const Surface& surface, Shape& shape) const override {
    shape.focal_length = 1 / (4 * surface.terms[0]);
    shape.focus = shape.point + shape.focal_length * shape.direction;
  }

  void take_sizes(const Shape& shape, Surface& surface) const override {
    surface.terms[0] = 1 / (4 * shape.focal_length);
  }

  std::optional<Parameter> offset_parameter() const override { return std::nullopt; }

  Vector2 reversal() const override { return {-1, 1}; }

  std::optional<Surface> upright(const Surface& surface) const override {
    if (surface.terms[0] >= 0) return surface;
    Surface result = surface.reversed();
    result.standoff *= -1;
    return result;
  }

  bool needs_depth(const FitOptions& options) const override { return !known(options.focal_length); }
};

}  // namespace

const ShapeModel& paraboloid_model() {
  static const ParaboloidModel model;
  return model;
}

}  // namespace sightline
