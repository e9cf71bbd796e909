#include "fitting/solve/starts.h"

#include "core/point_set.h"

namespace sightline {
namespace {

/// Taubin's circle in the plane of u and v, or his sphere.
Surface round_surface(ShapeKind kind, const Matrix3& axes, const std::vector<Vector3>& points) {
  const Vector3 keep(1, 1, kind == ShapeKind::sphere ? 1 : 0);
  const Vector3 mean = centroid(points);
  const auto local = [&](const Vector3& point) -> Vector3 {
    return keep.cwiseProduct(axes.transpose() * (point - mean));
  };
  double mean_square = 0;
  for (const Vector3& point : points) mean_square += local(point).squaredNorm() / count(points);
  const double unit = 2 * std::sqrt(mean_square);
  Eigen::Matrix4d moments = Eigen::Matrix4d::Zero();
  for (const Vector3& point : points) {
    const Vector3 q = local(point);
    const Eigen::Vector4d row((q.squaredNorm() - mean_square) / unit, q.x(), q.y(), q.z());
    moments.noalias() += row * row.transpose();
  }
  Eigen::Vector4d best = Eigen::Vector4d::Zero();
  if (kind == ShapeKind::sphere) {
    best = spectrum(moments).vectors.col(0);
  } else {
    best.head<3>() = spectrum3(moments.topLeftCorner<3, 3>()).vectors.col(0);
  }
  const Vector3 centre = -best.tail<3>() * unit / (2 * std::copysign(std::max(std::abs(best[0]), 1e-7), best[0]));
  return {kind, axes, centre + axes.transpose() * mean, std::sqrt(centre.squaredNorm() + mean_square)};
}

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
          std::atan2(2 * central(0, 1), central(1, 1) - central(0, 0)) / 2};
}

Matrix3 quadric_axes(const std::vector<Vector3>& points) {
  const double unit = spread_of(points);
  Matrix terms(count(points), 10);
  for (int i = 0; i < count(points); ++i) {
    const Vector3 q = points[i] / unit;
    terms.row(i) << q.x() * q.x(), q.y() * q.y(), q.z() * q.z(), 2 * q.x() * q.y(), 2 * q.x() * q.z(),
        2 * q.y() * q.z(), q.x(), q.y(), q.z(), 1;
  }
  const Vector c = spectrum(inner_product(terms, terms)).vectors.col(0);
  return spectrum3(Matrix3{{c[0], c[3], c[4]}, {c[3], c[1], c[5]}, {c[4], c[5], c[2]}}).vectors;
}

/// The first six are the principal axes of the points and of their quadric. All turn with the points.
std::vector<Vector3> trial_directions(const WeightedPoints& cloud, int hemisphere) {
  const Matrix3 principal = scatter_of(cloud).axes;
  const Matrix3 quadric = quadric_axes(cloud.points);
  std::vector<Vector3> directions;
  for (int k = 0; k < 3; ++k) directions.insert(directions.end(), {principal.col(k), quadric.col(k)});
  const int fan = hemisphere / 10;
  for (int k = 0; k < 3; ++k) {
    for (int i = 1; i < fan; ++i) {
      const double angle = kPi * i / fan;
      directions.emplace_back(std::cos(angle) * principal.col(k) + std::sin(angle) * principal.col((k + 1) % 3));
    }
  }
  for (int i = 0; i < hemisphere; ++i) {
    const double height = (i + 0.5) / hemisphere;
    const double turn = i * kTurn / square(std::numbers::phi);
    const double reach = std::sqrt(1 - square(height));
    directions.emplace_back(principal * Vector3(height, reach * std::cos(turn), reach * std::sin(turn)));
  }
  return directions;
}

std::vector<Surface> axial_surfaces(const WeightedPoints& cloud, const FitOptions& options, int most) {
  const std::vector<Vector3> directions =
      options.direction ? std::vector{*options.direction} : trial_directions(cloud, 12 * most);
  std::vector<std::pair<double, Surface>> scored;
  std::vector<Surface> kept;
  for (int k = 0; k < count(directions); ++k) {
    const Matrix3 axes = axes_along(directions[k]);
    const Surface surface = options.shape == ShapeKind::cone ? cone_along(axes, cloud.points)
                                                             : round_surface(options.shape, axes, cloud.points);
    double squares = 0;
    for (int i = 0; i < count(cloud.points); ++i)
      squares += cloud.weight(i) * square(surface.deviation(cloud.points[i]));
    if (!known(squares)) continue;
    scored.emplace_back(squares, surface);
    if (k < 6) kept.push_back(surface);
  }
  std::ranges::sort(scored, {}, [](const auto& entry) { return entry.first; });
  const int always = count(kept);
  for (const auto& [squares, surface] : scored) {
    if (options.direction || count(kept) >= most) break;
    const Vector3 direction = surface.direction();
    const auto alike = [&](const Surface& other) { return std::abs(other.direction().dot(direction)) > 0.985; };
    if (std::none_of(kept.begin() + always, kept.end(), alike)) kept.push_back(surface);
  }
  // A narrow strip of a cone looks much like a cylinder.
  for (int k = 0; options.shape == ShapeKind::cone && k < std::min(count(kept), most / 3); ++k) {
    kept.push_back(round_surface(ShapeKind::cone, kept[k].axes, cloud.points));
  }
  return kept;
}

/// A surface of a given radius can touch an arc from either side.
void add_resized(Surface surface, double radius, bool mirror, std::vector<Surface>& starts) {
  const Vector3 outward(surface.centre.x(), surface.centre.y(),
                        surface.kind == ShapeKind::sphere ? surface.centre.z() : 0);
  const bool arc = outward.norm() > 0.3 * surface.radius;
  const Vector3 resized = outward + (radius - surface.radius) * outward.normalized();
  surface.radius = radius;
  if (!arc || mirror) starts.push_back(surface);
  if (!arc) return;
  surface.centre += resized - outward;
  starts.push_back(surface);
  surface.centre -= 2 * resized;
  if (mirror) starts.push_back(surface);
}

}  // namespace

Surface principal_surface(const WeightedPoints& cloud, const FitOptions& options, bool planar) {
  const Scatter scatter = scatter_of(cloud);
  const bool line = options.shape == ShapeKind::line;
  Surface surface{.kind = options.shape, .planar = planar};
  const Vector3 found = planar && !line ? Vector3::UnitZ() : Vector3(scatter.axes.col(line ? 2 : 0));
  surface.axes = axes_along(options.direction.value_or(found));
  if (line && planar) {
    surface.axes.col(1) = Vector3::UnitZ();
    surface.axes.col(0) = cross(Vector3::UnitZ(), surface.direction());
  }
  surface.centre = surface.axes.transpose() * scatter.mean;
  return surface;
}

std::vector<Surface> starting_surfaces(const WeightedPoints& cloud, const FitOptions& options, bool planar, int most) {
  if (!has_radius(options.shape)) return {principal_surface(cloud, options, planar)};
  std::vector<Surface> starts;
  if (is_axial(options.shape)) {
    starts = axial_surfaces(cloud, options, most);
  } else {
    const Surface plane = principal_surface(cloud, options, planar);
    Surface round = round_surface(options.shape, plane.axes, cloud.points);
    round.planar = planar && options.shape == ShapeKind::circle;
    starts.push_back(round);
    // Rough points have further minima: about their middle, and beyond them on every side.
    const Scatter scatter = scatter_of(cloud);
    for (int k = options.shape == ShapeKind::circle ? 1 : 0; most > 12 && k < 3; ++k) {
      for (const double reach : {-3.0, -0.5, 0.5, 3.0}) {
        round.centre = plane.centre + reach * scatter.spreads.norm() * plane.axes.transpose() * scatter.axes.col(k);
        round.radius = std::hypot(reach, 1) * scatter.spreads.norm();
        starts.push_back(round);
      }
    }
  }
  if (!known(options.radius)) return starts;
  const double radius = options.radius + options.offset;
  std::vector<Surface> resized;
  for (int k = 0; k < count(starts); ++k) add_resized(starts[k], radius, k < 6, resized);
  if (options.shape == ShapeKind::sphere) {
    Surface ring = round_surface(ShapeKind::circle, principal_surface(cloud, options, false).axes, cloud.points);
    const double height = std::sqrt(std::max(square(radius) - square(ring.radius), square(0.01 * radius)));
    ring.kind = ShapeKind::sphere;
    ring.radius = radius;
    resized.insert(resized.end(), {ring.moved(kShiftW, height), ring.moved(kShiftW, -height)});
  }
  return resized;
}

}  // namespace sightline
