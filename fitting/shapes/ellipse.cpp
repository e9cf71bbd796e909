#include "core/lists.h"
#include "fitting/shapes/models.h"
#include "fitting/solve/starts.h"

namespace sightline {
namespace {

/// The major and the minor axis, as columns.
Eigen::Matrix2d principal_axes(const Vector2& ovality) {
  const double angle = std::atan2(ovality.y(), ovality.x()) / 2;
  return Eigen::Matrix2d{{std::cos(angle), -std::sin(angle)}, {std::sin(angle), std::cos(angle)}};
}

/// The cosine and the sine of the nearest point's eccentric anomaly. They are a x / (s + a² − b²) and b y / s, for the
/// s that makes them a unit vector. The sum of their squares is convex in s, so Newton's method reaches it from below.
Vector2 nearest_on_ellipse(const Vector2& semi_axes, const Vector2& point) {
  Vector2 scaled = semi_axes.cwiseProduct(point);
  scaled.y() = std::copysign(std::max(std::abs(scaled.y()), 1e-14 * square(semi_axes.y())), scaled.y());
  const double gap = square(semi_axes.x()) - square(semi_axes.y());
  double s = std::max(std::abs(scaled.y()), std::abs(scaled.x()) - gap);
  Vector2 unit;
  for (int iteration = 0; iteration < 200; ++iteration) {
    unit = {scaled.x() / (s + gap), scaled.y() / s};
    const double step = (unit.squaredNorm() - 1) / (2 * (square(unit.x()) / (s + gap) + square(unit.y()) / s));
    if (!(step > 1e-15 * s)) break;
    s += step;
  }
  return unit.normalized();
}

/// The conic x² + y² = α (x² − y²) + 2β x y + 2γ x + 2δ y + ε in the plane of a circle, if it is an ellipse.
std::optional<Surface> conic_start(Surface surface, const std::vector<Vector3>& points) {
  const double unit = spread_of(points);
  Matrix terms(count(points), 6);
  for (int i = 0; i < count(points); ++i) {
    const Vector3 q = surface.axes.transpose() * points[i] / unit;
    terms.row(i) << square(q.x()) - square(q.y()), 2 * q.x() * q.y(), 2 * q.x(), 2 * q.y(), 1,
        q.head<2>().squaredNorm();
  }
  const Vector c = regress_last_column(terms);
  const double squeeze = c.head<2>().norm();
  const Vector2 centre = Eigen::Matrix2d{{1 + c[0], c[1]}, {c[1], 1 - c[0]}} * c.segment<2>(2) / (1 - square(squeeze));
  const double level = c[4] + centre.dot(c.segment<2>(2));
  if (!(squeeze < 1 && level > 0)) return std::nullopt;
  const double major = unit * std::sqrt(level / (1 - squeeze));
  const double minor = unit * std::sqrt(level / (1 + squeeze));
  surface.centre.head<2>() = unit * centre;
  surface.radius = (major + minor) / 2;
  surface.terms = (major - minor) / 2 * c.head<2>().normalized();
  return surface;
}

/// In the plane of u and v: the image of the unit circle under [[r + e₁, e₂], [e₂, r − e₁]], with the radius r and the
/// terms e. The semi-axes are r ± |e|. Unlike an angle of the major axis, these stay determined near a circle.
class EllipseModel final : public ShapeModelOf<EllipseModel> {
 public:
  static void measure(const Surface& surface, const Vector3& local, Condition& result) {
    const double ovality = surface.terms.norm();
    const Vector2 semi_axes(surface.radius + ovality, surface.radius - ovality);
    const Eigen::Matrix2d axes = principal_axes(surface.terms);
    const Vector2 point = axes.transpose() * local.head<2>();
    const Vector2 unit = nearest_on_ellipse(semi_axes, point);
    const Vector2 outward = unit.cwiseQuotient(semi_axes).normalized();
    result.distance = semi_axes.y() > 0 ? outward.dot(point - unit.cwiseProduct(semi_axes)) : kMissing;
    const Vector2 n = axes * outward;
    const Vector2 w = axes * unit;
    result.normal << n, 0;
    result.gradient.tail<3>() << -n.dot(w), n.y() * w.y() - n.x() * w.x(), -n.x() * w.y() - n.y() * w.x();
  }

  std::vector<int> parameters(bool planar) const override {
    if (planar) return {kShiftU, kShiftV, kGrowth, kFirstTerm, kSecondTerm};
    return indices(kParameters);
  }

  std::vector<Surface> starts(const WeightedPoints& cloud, const FitOptions& options, bool planar,
                              int most) const override {
    std::vector<Surface> found = central_surfaces(cloud, options, planar, most);
    if (const std::optional<Surface> conic = conic_start(found[0], cloud.points)) found.insert(found.begin(), *conic);
    return found;
  }

  void describe(const Surface& surface, Shape& shape) const override {
    shape.radius = surface.radius + surface.terms.norm();
    shape.minor_radius = surface.radius - surface.terms.norm();
    shape.major_direction = surface.axes.leftCols<2>() * principal_axes(surface.terms).col(0);
    // The sense changes only across a plane in which no drawing puts an axis.
    if (shape.major_direction.dot(Vector3(1, 0.3791, 0.1373)) < 0) shape.major_direction *= -1;
  }

  void take_sizes(const Shape& shape, Surface& surface) const override {
    const Vector3 major = surface.axes.transpose() * shape.major_direction;
    const double angle = 2 * std::atan2(major.y(), major.x());
    surface.radius = (shape.radius + shape.minor_radius) / 2;
    surface.terms = (shape.radius - shape.minor_radius) / 2 * Vector2(std::cos(angle), std::sin(angle));
  }

  std::optional<Parameter> offset_parameter() const override { return std::nullopt; }

  Vector2 reversal() const override { return {1, -1}; }
};

}  // namespace

const ShapeModel& ellipse_model() {
  static const EllipseModel model;
  return model;
}

}  // namespace sightline
