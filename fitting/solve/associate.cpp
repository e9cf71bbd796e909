#include "fitting/solve/associate.h"

#include <fmt/format.h>

#include "core/errors.h"
#include "fitting/solve/gauss_helmert.h"
#include "fitting/solve/shape_model.h"
#include "fitting/solve/starts.h"
#include "fitting/solve/zones.h"

namespace sightline {
namespace {

/// Starts are compared on this many points, and the best few again on more.
constexpr int kFirstSample = 160;
constexpr int kSecondSample = 4000;

void check_geometry(const WeightedPoints& cloud, const FitOptions& options, bool planar) {
  const std::string_view name = name_of(options.shape);
  const int size = count(cloud.points);
  const int fewest = fewest_points(options, planar);
  if (size < fewest)
    throw GeometryError(fmt::format("too few points: a {} needs at least {}, and has {}", name, fewest, size));
  if (planar && traits(options.shape).dimensions > 1)
    throw GeometryError(fmt::format("the points have no z, and a {} needs it", name));
  if (fewest == 1) return;
  // A sample that has all three dimensions settles it.
  const std::vector<Vector3> sample = picked(cloud.points, thinned(size, kSecondSample));
  Scatter scatter = scatter_of({sample});
  if (size > kSecondSample && !(scatter.spreads[0] > 1e-6 * scatter.spreads[2])) scatter = scatter_of({cloud.points});
  const double extent = scatter.spreads[2];
  if (extent < 1e-12) throw GeometryError(fmt::format("the points are coincident, and give no {}", name));
  std::vector<Vector3> distinct;
  for (int i = 0; i < size && count(distinct) < fewest; ++i) {
    const auto same = [&](const Vector3& other) { return (other - cloud.points[i]).norm() <= 1e-9 * extent; };
    if (std::ranges::none_of(distinct, same)) distinct.push_back(cloud.points[i]);
  }
  if (count(distinct) < fewest) {
    throw GeometryError(fmt::format("some points are coincident: a {} needs {} different ones, and has {}", name,
                                    fewest, distinct.size()));
  }
  if (fewest > 2 && scatter.spreads[1] < 1e-7 * extent)
    throw GeometryError(fmt::format("the points are collinear, and give no {}", name));
  if (needs_depth(options) && scatter.spreads[0] < 1e-7 * extent) {
    throw GeometryError(
        fmt::format("the points are coplanar, and give no {}; add points off their plane, or fit a circle", name));
  }
}

/// One weight a point, of mean 1, which brings the start near the weighted solution.
std::vector<double> rough_weights(const PointSet& points, const FitOptions& options) {
  if (!needs_weights(points, options) || points.covariances.size() == 1 || points.correlated()) return {};
  Vector weights(points.size());
  for (int i = 0; i < points.size(); ++i) weights[i] = points.covariances[i].trace();
  weights = weights.cwiseMax(1e-6 * weights.mean()).cwiseInverse();
  weights /= weights.mean();
  return {weights.begin(), weights.end()};
}

/// Up to `most` of the points, with their weights.
struct Sample {
  Sample(const WeightedPoints& all, int most) {
    for (const int point : thinned(count(all.points), most)) {
      points.push_back(all.points[point]);
      if (!all.weights.empty()) weights.push_back(all.weights[point]);
    }
  }

  std::vector<Vector3> points;
  std::vector<double> weights;
};

bool differ(const Surface& a, const Surface& b, double spread) {
  const Shape first = a.shape(Vector3::Zero(), 0);
  const Shape second = b.shape(Vector3::Zero(), 0);
  return (has_direction(a.kind) && !is_ring(a.kind) && std::abs(first.direction.dot(second.direction)) < 0.995) ||
         (first.point - second.point).norm() > 0.1 * (spread + first.point.norm());
}

/// The different minima that the starts lead to on a sample of the points, the lowest first.
std::vector<Descent> minima_from(const std::vector<Surface>& starts, const WeightedPoints& all, int sample,
                                 const FitOptions& options, int iterations) {
  const auto [points, weights] = Sample(all, sample);
  std::vector<Descent> found;
  found.reserve(starts.size());
  for (const Surface& start : starts) found.push_back(descend(start, {points, weights}, options, iterations));
  std::ranges::sort(found, {}, &Descent::squares);
  const double spread = spread_of(points);
  std::vector<Descent> minima;
  for (const Descent& minimum : found) {
    const auto other = [&](const Descent& kept) { return differ(kept.surface, minimum.surface, spread); };
    if (known(minimum.squares) && std::ranges::all_of(minima, other)) minima.push_back(minimum);
  }
  return minima;
}

/// Puts a ring into the least-squares plane of all points.
Surface in_plane(const Surface& ring, const WeightedPoints& cloud, const FitOptions& options) {
  Surface plane = principal_surface(cloud, options, ring.planar);
  if (plane.direction().dot(ring.direction()) < 0) plane = plane.reversed();
  Surface result = ring;
  const Vector3 u = across(ring.axes.col(0), plane.direction()).normalized();
  result.axes << u, cross(plane.direction(), u), plane.direction();
  result.centre = result.axes.transpose() * (ring.axes * ring.centre);
  result.centre.z() = plane.centre.z();
  return result;
}

Descent finish(Surface surface, const WeightedPoints& cloud, const FitOptions& options) {
  if (is_ring(surface.kind)) surface = in_plane(surface, cloud, options);
  Descent minimum = descend(surface, cloud, options, count(cloud.points) > kSecondSample ? 200 : 3000);
  if (minimum.surface.radius > 1e6 * cloud.points[0].norm() && minimum.surface.radius > 1e6 * spread_of(cloud.points)) {
    throw GeometryError(fmt::format("the points are as good as {}, and show no curvature of a {}",
                                    is_ring(surface.kind) ? "collinear" : "coplanar", name_of(surface.kind)));
  }
  if (!minimum.converged) {
    throw GeometryError(fmt::format("the fit does not converge; the points are no {}, or cover too little of it",
                                    name_of(surface.kind)));
  }
  return minimum;
}

Association search(const WeightedPoints& cloud, const FitOptions& options, bool planar, int most) {
  if (!is_curved(options.shape)) {
    const Descent found = finish(principal_surface(cloud, options, planar), cloud, options);
    return {.least_squares = found.surface, .normal = found.normal};
  }
  const auto [points, weights] = Sample(cloud, kFirstSample);
  std::vector<Surface> starts = starting_surfaces({points, weights}, options, planar, most);
  std::vector<Descent> minima = minima_from(starts, cloud, kFirstSample, options, 60);
  starts.clear();
  for (int k = 0; k < std::min(count(minima), most / 6); ++k) {
    // A full sample leaves no doubt about a minimum that is far worse.
    if (count(points) < kFirstSample || minima[k].squares <= 30 * minima[0].squares)
      starts.push_back(minima[k].surface);
  }
  minima = minima_from(starts, cloud, kSecondSample, options, 10 * most);
  if (minima.empty()) throw GeometryError(fmt::format("no {} fits these points", name_of(options.shape)));
  const Descent best = finish(minima[0].surface, cloud, options);
  const int used = std::min(count(cloud.points), kSecondSample);
  const double variance = minima[0].squares / std::max(1, used - fewest_points(options, planar));
  const bool ambiguous = count(minima) > 1 && minima[1].converged &&
                         minima[1].squares - minima[0].squares <= 6 * variance + square(1e-9 * spread_of(points));
  return {.least_squares = best.surface, .ambiguous = ambiguous, .normal = best.normal};
}

Surface oriented(const Surface& surface, const FitOptions& options) {
  if (const std::optional<Surface> upright = surface.model().upright(surface)) return *upright;
  Eigen::Index largest = 0;
  surface.direction().cwiseAbs().maxCoeff(&largest);
  double sense = options.direction ? 1 : surface.direction()[largest];
  // The outside of a line in the plane is on its left.
  if (options.facing)
    sense = surface.axes.col(surface.kind == ShapeKind::line && surface.planar ? 0 : 2).dot(*options.facing);
  return sense < 0 ? surface.reversed() : surface;
}

/// The normal matrix of a surface, for the same surface after `oriented`.
NormalMatrix reversed_normal(const Surface& before, const Surface& after, const NormalMatrix& normal) {
  SurfaceStep signs = SurfaceStep::Ones();
  if (after.axes != before.axes) signs << -1, 1, -1, 1, -1, 1, before.model().reversal();
  // A cone whose angle has gone beyond a right one has turned inside out.
  if (before.kind == ShapeKind::cone && std::cos(before.terms[0]) < 0) signs[kGrowth] = -1;
  return signs.asDiagonal() * normal * signs.asDiagonal();
}

/// Returns the corrections of the points.
std::vector<Vector3> weigh(const PointSet& points, const FitOptions& options, Surface& surface) {
  const std::vector<int> parameters = free_parameters(surface, options);
  return iterate_conditions(
             points,
             [&](const std::vector<Vector3>& corrections) {
               return conditions_of(surface, parameters, points.positions, surface.conditions(), corrections);
             },
             [&](const Vector& step) { surface = surface.moved(full_step(step, parameters)); })
      .corrections;
}

/// The ordinary regression line, from which the weighted one is a step away.
Surface regression_line(const WeightedPoints& cloud, FitOptions options) {
  const int free = options.regression == Regression::y_on_x ? 0 : 1;
  Vector3 direction = Vector3::Zero();
  for (const Vector3& point : cloud.points) direction += point[free] * point;
  if (!(std::sqrt(direction[free] / count(cloud.points)) > 1e-9 * spread_of(cloud.points)))
    throw GeometryError(fmt::format("all points have the same {}, so there is no regression on it", "xy"[free]));
  options.direction = direction;
  return principal_surface(cloud, options, true);
}

Association complete(Association result, const PointSet& points, const FitOptions& options, bool search) {
  if (needs_weights(points, options)) result.corrections = weigh(points, options, result.least_squares);
  result.surface = options.criterion == Criterion::least_squares
                       ? result.least_squares
                       : fit_zone(result.least_squares, points.positions, options, search);
  return result;
}

}  // namespace

Association associate(const PointSet& points, const FitOptions& options, int starts) {
  const std::vector<double> weights = rough_weights(points, options);
  const WeightedPoints cloud{points.positions, weights};
  check_geometry(cloud, options, points.planar);
  Association result;
  if (options.regression == Regression::orthogonal) {
    result = search(cloud, options, points.planar, starts);
  } else {
    result.least_squares = regression_line(cloud, options);
  }
  const Surface found = result.least_squares;
  result.least_squares = oriented(found, options);
  result.normal = reversed_normal(found, result.least_squares, result.normal);
  result = complete(result, points, options, true);
  result.surface = result.surface.model().upright(result.surface).value_or(result.surface);
  const Shape found_shape = result.surface.shape(Vector3::Zero(), options.offset);
  if ((has_diameter(options.shape) && found_shape.radius <= 0) || found_shape.minor_radius <= 0)
    throw GeometryError("the offset is larger than the radius of the points; are they inside the surface?");
  return result;
}

Association reassociate(const Association& earlier, const PointSet& points, const FitOptions& options) {
  Association result = earlier;
  Surface& surface = result.least_squares;
  if (!surface.offset_parameter()) surface.standoff = options.offset;
  if (options.direction) {
    const Vector3 turn = cross(surface.direction(), options.direction->normalized());
    surface.axes = rotation_from_vector(surface.direction().dot(*options.direction) < 0 ? -turn : turn) * surface.axes;
  }
  if (!needs_weights(points, options)) surface = finish(surface, {points.positions}, options).surface;
  return complete(result, points, options, false);
}

void check_options(const FitOptions& options) {
  const ShapeKind shape = options.shape;
  const bool sized = has_diameter(shape);
  const bool plain = options.criterion == Criterion::least_squares;
  if (options.criterion >= Criterion::inscribed && !sized) {
    throw ValueError(fmt::format("there is no {} {}; that criterion is for a circle, a sphere or a cylinder",
                                 name_of(options.criterion), name_of(shape)));
  }
  if (known(options.radius) && !(sized && plain))
    throw ValueError("a radius is fixed for a least-squares circle, sphere or cylinder only");
  if (known(options.focal_length) && shape != ShapeKind::paraboloid)
    throw ValueError("a focal length is fixed for a paraboloid only");
  if (known(options.radius) && options.radius + options.offset <= 0)
    throw ValueError("an offset on the inside must be smaller than the radius");
  if (options.direction && !has_direction(shape))
    throw ValueError(fmt::format("a {} has no direction to fix", name_of(shape)));
  if (options.regression != Regression::orthogonal && (shape != ShapeKind::line || !plain || options.direction))
    throw ValueError("a regression is a least-squares line whose direction is not fixed");
}

int fewest_points(const FitOptions& options, bool planar) {
  const int parameters =
      count(free_parameters({.kind = options.shape, .planar = planar || is_ring(options.shape)}, options));
  if (options.shape == ShapeKind::line) return options.direction ? 1 : 2;
  return is_ring(options.shape) && !planar && !options.direction ? std::max(parameters, 3) : parameters;
}

bool needs_depth(const FitOptions& options) { return model_of(options.shape).needs_depth(options); }

bool has_equal_sigmas(const PointSet& points) {
  if (!points.has_sigmas()) return true;
  const double variance = points.covariances[0](0, 0);
  const Matrix3 round = variance * Matrix3::Identity();
  return !points.correlated() && std::ranges::all_of(points.covariances, [&](const Matrix3& covariance) {
    const Matrix3 difference = covariance - round;
    return (points.planar ? difference.topLeftCorner<2, 2>().norm() : difference.norm()) <= 1e-12 * variance;
  });
}

bool needs_weights(const PointSet& points, const FitOptions& options) {
  if (options.regression != Regression::orthogonal) return true;
  return options.weighted && options.criterion == Criterion::least_squares && !has_equal_sigmas(points);
}

PointSet regression_errors(PointSet points, Regression regression) {
  const Vector3 kept = regression == Regression::y_on_x ? Vector3::UnitY() : Vector3::UnitX();
  if (!points.has_sigmas()) points.covariances = {Matrix3::Identity()};
  for (Matrix3& covariance : points.covariances) covariance = kept.asDiagonal() * covariance * kept.asDiagonal();
  if (points.correlated()) {
    const Vector mask = kept.replicate(points.size(), 1);
    points.joint = mask.asDiagonal() * points.joint * mask.asDiagonal();
  }
  return points;
}

}  // namespace sightline
