#include "fitting/shapes/models.h"
#include "fitting/solve/starts.h"

namespace sightline {
namespace {

/// The axis comes from x² + y² = 2ax + 2by + c + dz + ez², and the flank from a line through the radii and heights.
Surface cone_along(const Matrix3& axes, const std::vector<Vector3>& points) {
  const double unit = spread_of(points);
  Eigen::Matrix<double, 6, 6> moments = Eigen::Matrix<double, 6, 6>::Zero();
  for (const Vector3& point : points) {
    const Vector3 q = axes.transpose() * point / unit;
    const Eigen::Matrix<double, 6, 1> row(2 * q.x(), 2 * q.y(), 1.0, q.z(), square(q.z()), q.head<2>().squaredNorm());
    moments.noalias() += row * row.transpose();
  }
  // Two rings leave the terms in z dependent.
  moments.diagonal() *= 1 + 1e-10;
  moments.diagonal().array() += 1e-20;
  const Vector2 axis = unit * solve_square(moments.topLeftCorner<5, 5>(), moments.col(5).head<5>()).topRows<2>();
  Matrix3 sums = Matrix3::Zero();
  for (const Vector3& point : points) {
    const Vector3 q = axes.transpose() * point;
    const Vector3 row((q.head<2>() - axis).norm(), q.z(), 1);
    sums.noalias() += row * row.transpose();
  }
  const Vector3 mean = sums.col(2) / count(points);
  const Matrix3 central = sums / count(points) - mean * mean.transpose();
  return {ShapeKind::cone, axes, Vector3(axis.x(), axis.y(), mean.y()), mean.x(),
          Vector2(std::atan2(2 * central(0, 1), central(1, 1) - central(0, 0)) / 2, 0)};
}

/// About the w axis. The radius is that at the centre, and the first term is the half angle.
class ConeModel final : public ShapeModelOf<ConeModel> {
 public:
  static void measure(const Surface& surface, const Vector3& local, Condition& result) {
    const Radial radial(local);
    const double sine = std::sin(surface.terms[0]);
    const double cosine = std::cos(surface.terms[0]);
    const double beyond = radial.reach - surface.radius;
    result.distance = beyond * cosine - local.z() * sine;
    result.normal = cosine * radial.outward - sine * Vector3::UnitZ();
    result.gradient[kGrowth] = -1;
    result.gradient[kFirstTerm] = -beyond * sine - local.z() * cosine;
  }

  std::vector<int> parameters(bool /*planar*/) const override {
    return {kShiftU, kShiftV, kTiltU, kTiltV, kGrowth, kFirstTerm};
  }

  std::vector<Surface> starts(const WeightedPoints& cloud, const FitOptions& options, bool /*planar*/,
                              int most) const override {
    std::vector<Surface> found =
        axial_surfaces(cloud, options, most, [&](const Matrix3& axes) { return cone_along(axes, cloud.points); });
    // A narrow strip of a cone looks much like a cylinder.
    for (int k = 0; k < std::min(count(found), most / 3); ++k)
      found.push_back(round_surface(ShapeKind::cone, found[k].axes, cloud.points));
    return found;
  }

  void describe(const Surface& surface, Shape& shape) const override {
    shape.point = surface.axes.leftCols<2>() * surface.centre.head<2>();
    shape.half_angle = surface.terms[0];
    shape.radius = surface.radius - surface.centre.z() * std::tan(shape.half_angle);
    if (std::abs(shape.half_angle) > 1e-9)
      shape.apex = shape.point - shape.radius / std::tan(shape.half_angle) * shape.direction;
  }

  void take_sizes(const Shape& shape, Surface& surface) const override {
    surface.radius = shape.radius;
    surface.terms[0] = shape.half_angle;
  }

  /// Along its normals, which keeps a nearly flat cone well determined.
  void grow(Surface& surface, double amount) const override {
    surface.radius += amount * std::cos(surface.terms[0]);
    surface.centre.z() -= amount * std::sin(surface.terms[0]);
  }

  Vector2 reversal() const override { return {-1, 1}; }

  std::optional<Surface> upright(const Surface& surface) const override {
    Surface result = surface;
    result.terms[0] = std::remainder(surface.terms[0], kPi);
    return result.terms[0] < 0 ? result.reversed() : result;
  }

  bool needs_depth(const FitOptions& /*options*/) const override { return true; }
};

}  // namespace

const ShapeModel& cone_model() {
  static const ConeModel model;
  return model;
}

}  // namespace sightline
