#include "fitting/solve/starts.h"

#include "core/point_set.h"
#include "fitting/solve/shape_model.h"

namespace sightline {
namespace {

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

std::vector<Surface> axial_surfaces(const WeightedPoints& cloud, const FitOptions& options, int most,
                                    const std::function<Surface(const Matrix3&)>& along) {
  const std::vector<Vector3> directions =
      options.direction ? std::vector{*options.direction} : trial_directions(cloud, 12 * most);
  std::vector<std::pair<double, Surface>> scored;
  std::vector<Surface> kept;
  for (int k = 0; k < count(directions); ++k) {
    const Surface surface = along(axes_along(directions[k]));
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
  return kept;
}

std::vector<Surface> central_surfaces(const WeightedPoints& cloud, const FitOptions& options, bool planar, int most) {
  const Surface plane = principal_surface(cloud, options, planar);
  Surface round = round_surface(options.shape, plane.axes, cloud.points);
  round.planar = planar && is_ring(options.shape);
  std::vector starts{round};
  // Rough points have further minima.
  const Scatter scatter = scatter_of(cloud);
  for (int k = is_ring(options.shape) ? 1 : 0; most > 12 && k < 3; ++k) {
    for (const double reach : {-3.0, -0.5, 0.5, 3.0}) {
      round.centre = plane.centre + reach * scatter.spreads.norm() * plane.axes.transpose() * scatter.axes.col(k);
      round.radius = std::hypot(reach, 1) * scatter.spreads.norm();
      starts.push_back(round);
    }
  }
  return starts;
}

std::vector<Surface> with_held_radius(std::vector<Surface> starts, const FitOptions& options) {
  if (!known(options.radius)) return starts;
  std::vector<Surface> resized;
  for (int k = 0; k < count(starts); ++k) add_resized(starts[k], options.radius + options.offset, k < 6, resized);
  return resized;
}

Vector regress_last_column(const Matrix& columns) {
  const Eigen::Index last = columns.cols() - 1;
  Matrix moments = inner_product(columns, columns);
  moments.diagonal() *= 1 + 1e-13;
  moments.diagonal().array() += 1e-20;
  return solve_square(moments.topLeftCorner(last, last), moments.col(last).head(last));
}

std::vector<Surface> starting_surfaces(const WeightedPoints& cloud, const FitOptions& options, bool planar, int most) {
  const ShapeModel& model = model_of(options.shape);
  std::vector<Surface> starts = model.starts(cloud, options, planar, most);
  for (Surface& start : starts) start.standoff = model.offset_parameter() ? 0 : options.offset;
  return starts;
}

}  // namespace sightline
