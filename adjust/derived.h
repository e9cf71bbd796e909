#pragma once

#include <vector>

#include "adjust/solution.h"
#include "core/ellipsoid.h"

// Quantities between any points of a solution, observed or not, with the correlations of those points propagated.

namespace sightline {

/// The covariance of x, y, z of each point in turn, scaled like the solution's sigmas; zeros where not adjusted.
/// It costs a solve for each coordinate.
Matrix covariance_of(const Solution& solution, const std::vector<int>& points);

/// The line from one point to another, on the axes that both have.
struct Relation {
  int from = kNone;
  int to = kNone;
  Axes axes = 0;
  Vector3 difference;
  /// Of the difference. Its ellipsoid is the relative ellipsoid of the two points.
  Matrix3 covariance;
  Estimate distance;
  /// As observations of these kinds from `from` would read: on a round Earth in its horizon, and between the levels.
  Estimate horizontal_distance;
  Estimate azimuth;
  Estimate height_difference;
};

Relation relate(const Solution& solution, int from, int to);

/// The angle at `vertex` from the line to `first` to the line to `second`.
struct Corner {
  int first = kNone;
  int vertex = kNone;
  int second = kNone;
  /// In the plane of the three points.
  Estimate angle;
  /// In the horizon of the vertex, in the sense of the network's angles.
  Estimate horizontal_angle;
};

Corner corner_at(const Solution& solution, int first, int vertex, int second);

}  // namespace sightline
