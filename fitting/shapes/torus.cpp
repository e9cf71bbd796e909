#include "fitting/shapes/models.h"
#include "fitting/solve/starts.h"

namespace sightline {
namespace {

/// Given the axis, the points lie on a circle in the plane of their distance from it and their height.
Surface torus_about(const Matrix3& axes, const Vector3& on_axis, const std::vector<Vector3>& points) {
  std::vector<Vector3> section;
  section.reserve(points.size());
  for (const Vector3& point : points) {
    const Vector3 local = axes.transpose() * (point - on_axis);
    section.emplace_back(Radial(local).reach, local.z(), 0);
  }
  const Surface tube = round_surface(ShapeKind::circle, Matrix3::Identity(), section);
  return {ShapeKind::torus, axes, axes.transpose() * on_axis + tube.centre.y() * Vector3::UnitZ(), tube.radius,
          Vector2(tube.centre.x(), 0)};
}

/// A torus is a cyclide, |p|⁴ = 4 |p|² c·p + a quadric, which is linear in its 13 coefficients. c is the centre, and
/// the axis is one of the quadric's once the origin is moved there.
void add_cyclide_starts(const std::vector<Vector3>& points, const FitOptions& options, std::vector<Surface>& starts) {
  const double unit = spread_of(points);
  Matrix terms(count(points), 14);
  for (int i = 0; i < count(points); ++i) {
    const Vector3 p = points[i] / unit;
    terms.row(i) << 4 * p.squaredNorm() * p.transpose(), p.cwiseAbs2().transpose(), 2 * p.x() * p.y(),
        2 * p.x() * p.z(), 2 * p.y() * p.z(), p.transpose(), 1, square(p.squaredNorm());
  }
  const Vector c = regress_last_column(terms);
  const Vector3 centre = c.head<3>();
  const Matrix3 quadric =
      Matrix3{{c[3], c[6], c[7]}, {c[6], c[4], c[8]}, {c[7], c[8], c[5]}} + 4 * centre * centre.transpose();
  const Matrix3 directions = spectrum3(quadric).vectors;
  for (int k = 0; k < 3; ++k)
    starts.push_back(torus_about(axes_along(options.direction.value_or(directions.col(k))), unit * centre, points));
}

/// A short piece of a torus looks like a cylinder, along its tube or about its axis.
void add_bent_cylinders(const WeightedPoints& cloud, const FitOptions& options, std::vector<Surface>& starts) {
  const FitOptions straight{.shape = ShapeKind::cylinder};
  std::vector<Descent> cylinders;
  for (const Surface& start : starting_surfaces(cloud, straight, false, 12))
    cylinders.push_back(descend(start, cloud, straight, 20));
  if (cylinders.empty()) return;
  const Surface tube = std::ranges::min(cylinders, {}, &Descent::squares).surface;
  const Vector3 middle = tube.shape(Vector3::Zero(), 0).point;
  starts.push_back(torus_about(axes_along(options.direction.value_or(tube.direction())), middle, cloud.points));
  for (int k = 0; k < 8; ++k) {
    const Vector3 inward = tube.axes * Vector3(std::cos(k * kTurn / 8), std::sin(k * kTurn / 8), 0);
    const Matrix3 axes = axes_along(options.direction.value_or(cross(inward, tube.direction())));
    for (const double bend : {2.0, 8.0})
      starts.push_back(torus_about(axes, middle + bend * tube.radius * inward, cloud.points));
  }
}

/// About the w axis. The radius is that of the tube, and the first term is that of its centre line.
class TorusModel final : public ShapeModelOf<TorusModel> {
 public:
  static void measure(const Surface& surface, const Vector3& local, Condition& result) {
    const Radial radial(local);
    const Vector2 from_tube(radial.reach - surface.terms[0], local.z());
    const double reach = from_tube.norm();
    const Vector2 unit = reach > 0 ? Vector2(from_tube / reach) : Vector2::UnitX();
    result.distance = surface.terms[0] > 0 ? reach - surface.radius : kMissing;
    result.normal = unit.x() * radial.outward + unit.y() * Vector3::UnitZ();
    result.gradient[kGrowth] = -1;
    result.gradient[kFirstTerm] = -unit.x();
  }

  std::vector<int> parameters(bool /*planar*/) const override {
    return {kShiftU, kShiftV, kShiftW, kTiltU, kTiltV, kGrowth, kFirstTerm};
  }

  std::vector<Surface> starts(const WeightedPoints& cloud, const FitOptions& options, bool /*planar*/,
                              int most) const override {
    const std::vector<Vector3>& points = cloud.points;
    std::vector<Surface> found = axial_surfaces(cloud, options, most, [&](const Matrix3& axes) {
      return torus_about(axes, axes * round_surface(ShapeKind::circle, axes, points).centre, points);
    });
    if (count(points) >= 13) add_cyclide_starts(points, options, found);
    if (most > 12) add_bent_cylinders(cloud, options, found);
    return found;
  }

  void describe(const Surface& surface, Shape& shape) const override {
    shape.radius = surface.terms[0];
    shape.minor_radius = surface.radius;
  }

  void take_sizes(const Shape& shape, Surface& surface) const override {
    surface.terms[0] = shape.radius;
    surface.radius = shape.minor_radius;
  }

  bool needs_depth(const FitOptions& /*options*/) const override { return true; }
};

}  // namespace

const ShapeModel& torus_model() {
  static const TorusModel model;
  return model;
}

}  // namespace sightline
