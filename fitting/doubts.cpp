#include "fitting/doubts.h"

#include <fmt/format.h>

#include "fitting/solve/least_squares.h"

namespace sightline {
namespace {

/// The angle between the two points that are farthest apart, as seen from the centre or the axis.
double span_about(const Shape& shape, const std::vector<Vector3>& points) {
  const auto ray = [&](const Vector3& point) -> Vector3 {
    const Vector3 arm = point - shape.point;
    return has_direction(shape.kind) ? across(arm, shape.direction) : arm;
  };
  const auto farthest = [&](const Vector3& from) {
    return ray(std::ranges::max(points, {}, [&](const Vector3& point) { return (ray(point) - from).squaredNorm(); }));
  };
  const Vector3 end = farthest(ray(Vector3::Zero()));
  return angle_between(end, farthest(end));
}

/// The root mean square error of the points along a direction, without the shift that they have in common.
double relative_noise(const PointSet& points, const Vector3& direction) {
  if (!points.has_sigmas()) return 0;
  double own = 0;
  for (const Matrix3& covariance : points.covariances)
    own += direction.dot(covariance * direction) / count(points.covariances);
  if (!points.correlated()) return std::sqrt(own);
  const double size = points.size();
  const Vector mean = direction.replicate(points.size(), 1) / size;
  return std::sqrt(std::max(0.0, own - mean.dot(points.joint * mean)) * size / std::max(size - 1, 1.0));
}

/// Why its sizes are poorly determined; empty if they are not.
std::string weak_size(const ShapeFit& fit, const PointSet& points) {
  const Shape middle = fit.association.least_squares.shape(Vector3::Zero(), 0);
  // The centroid of an arc lies the nearer to it, the shorter the arc is.
  if (!known(fit.options.radius) && middle.point.norm() > 0.98 * middle.radius) {
    const double span = span_about(middle, points.positions) / kDegree;
    if (!known(middle.minor_radius) || span < 40) {
      return fmt::format(
          "the points span only about {:.2g} degrees of it, so small errors move its centre and its radius far; "
          "measure more of it{}",
          span, known(middle.minor_radius) ? "" : ", or fix the radius");
    }
  }
  const Shape sigma = shape_from(middle.kind, fit.sigma);
  for (const ShapeSize& size : kShapeSizes) {
    const double share = sigma.*size.member / std::abs(middle.*size.member);
    if (size.angular || !(share > 0.05)) continue;
    std::string name(size.key);
    std::ranges::replace(name, '_', ' ');
    return fmt::format("its {} is uncertain by {:.0f} %", name, 100 * share);
  }
  return "";
}

}  // namespace

std::string degeneracy_of(const PointSet& points, const FitOptions& options, bool given_sigmas) {
  const Scatter scatter = scatter_of({picked(points.positions, thinned(points.size(), 2000))});
  const Vector3& spreads = scatter.spreads;
  const auto in_noise = [&](int axis) { return spreads[axis] < 3 * relative_noise(points, scatter.axes.col(axis)); };
  const auto lacks = [&](int axis) { return spreads[axis] < 0.02 * spreads[2] && in_noise(axis); };
  const auto said = [](std::string_view flaw) { return fmt::format("the points are {} within their errors", flaw); };
  const int fewest = fewest_points(options, points.planar);
  if (fewest > 1 && given_sigmas && in_noise(2)) return said("coincident");
  if (fewest > 2 && (lacks(1) || (!points.has_sigmas() && spreads[1] < 1e-4 * spreads[2]))) return said("collinear");
  return needs_depth(options) && lacks(0) ? said("coplanar") : "";
}

std::vector<std::string> weaknesses_of(const ShapeFit& fit, const PointSet& points, double tilt_sigma) {
  const FitOptions& options = fit.options;
  const std::string_view name = name_of(options.shape);
  std::vector<std::string> causes;
  if (fit.association.ambiguous) {
    causes.push_back(
        fmt::format("a quite different {} fits the points about as well; add points, or fix its direction", name));
  }
  if (fit.residual_dof <= 0) {
    causes.push_back(fmt::format("it has no point to spare, so nothing checks it and its form is 0 by construction{}",
                                 points.has_sigmas() ? "" : "; without sigmas it has no uncertainty either"));
  }
  if (std::string cause = weak_size(fit, points); !cause.empty()) causes.push_back(std::move(cause));
  if (tilt_sigma > 2 * kDegree) {
    causes.push_back(fmt::format("its direction or angle is uncertain by {:.1f} degrees; spread the points out",
                                 tilt_sigma / kDegree));
  }
  const double extent = spread_of(points.positions);
  if (fit.rms > 0.1 * extent && options.regression == Regression::orthogonal) {
    causes.push_back(fmt::format("the points scatter about it by {:.0f} % of their extent; are they a {}?",
                                 100 * fit.rms / extent, name));
  }
  if (options.criterion == Criterion::circumscribed &&
      fit.association.surface.radius < 0.98 * fit.association.least_squares.radius)
    causes.emplace_back(
        "the points cover less than half of it, so the smallest one about them does not follow the surface");
  return causes;
}

}  // namespace sightline
