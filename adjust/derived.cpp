#include "adjust/derived.h"

#include "adjust/datum/cofactors.h"
#include "adjust/model/bearing.h"
#include "adjust/precision.h"

namespace sightline {
namespace {

Estimate propagate(double value, const Vector& gradient, const Matrix& covariance) {
  if (!gradient.allFinite()) return {value, kMissing};
  return {value, std::sqrt(std::max(0.0, gradient.dot(Vector(product(covariance, gradient)))))};
}

/// The gradient by first, vertex and second point, from those by the two legs.
Vector by_three_points(const Vector3& by_first, const Vector3& by_second) {
  Vector gradient(9);
  gradient << by_first, -by_first - by_second, by_second;
  return gradient;
}

}  // namespace

Matrix covariance_of(const Solution& solution, const std::vector<int>& points) {
  const Precision& precision = *solution.precision;
  std::vector<int> chosen;
  for (const int point : points)
    chosen.insert(chosen.end(), precision.layout.point[point].begin(), precision.layout.point[point].end());
  Matrix covariance =
      square(solution.summary.sigma_scale) * Cofactors(precision.system.normal, precision.system.datum).among(chosen);
  for (int i = 0; precision.earth.round() && i < count(points); ++i) {
    if (solution.points[points[i]].axes != kSpace) continue;
    const Matrix jacobian = precision.earth.place(precision.position[points[i]]).jacobian;
    const Eigen::Index first = 3L * i;
    covariance.middleRows(first, 3) = product(jacobian, covariance.middleRows(first, 3));
    covariance.middleCols(first, 3) = product(covariance.middleCols(first, 3), jacobian.transpose());
  }
  return covariance;
}

Relation relate(const Solution& solution, int from, int to) {
  const Matrix joint = covariance_of(solution, {from, to});
  Relation relation{from, to, solution.points[from].axes & solution.points[to].axes};
  relation.difference = solution.points[to].position - solution.points[from].position;
  relation.covariance =
      joint.block<3, 3>(0, 0) + joint.block<3, 3>(3, 3) - joint.block<3, 3>(0, 3) - joint.block<3, 3>(3, 0);
  if (relation.axes == 0) return relation;
  const Vector3 line = restricted(relation.difference, relation.axes);
  relation.distance = propagate(line.norm(), line / line.norm(), relation.covariance);
  if ((relation.axes & kPlan) != kPlan) return relation;
  const Vector3 level = restricted(line, kPlan);
  const Compass& compass = solution.network.compass;
  relation.horizontal_distance = propagate(level.norm(), level / level.norm(), relation.covariance);
  if (level.norm() > 0) {
    relation.azimuth = propagate(wrap_positive(compass.sense() * (bearing_of(line) - compass.north_bearing())),
                                 bearing_gradient(line), relation.covariance);
  }
  return relation;
}

Corner corner_at(const Solution& solution, int first, int vertex, int second) {
  Corner corner{first, vertex, second};
  const std::vector<PointResult>& points = solution.points;
  const Axes axes = points[first].axes & points[vertex].axes & points[second].axes;
  const Vector3 a = restricted(points[first].position - points[vertex].position, axes);
  const Vector3 b = restricted(points[second].position - points[vertex].position, axes);
  if ((axes & kPlan) != kPlan || a.norm() == 0 || b.norm() == 0) return corner;
  const Matrix covariance = covariance_of(solution, {first, vertex, second});
  const Vector3 normal = cross(a, b) / cross(a, b).norm();
  corner.angle =
      propagate(angle_between(a, b),
                by_three_points(cross(a, normal) / a.squaredNorm(), cross(normal, b) / b.squaredNorm()), covariance);
  corner.horizontal_angle = propagate(wrap_positive(solution.network.compass.sense() * (bearing_of(b) - bearing_of(a))),
                                      by_three_points(-bearing_gradient(a), bearing_gradient(b)), covariance);
  return corner;
}

}  // namespace sightline
