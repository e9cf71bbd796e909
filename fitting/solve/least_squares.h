#pragma once

#include <span>

#include "fitting/solve/surface.h"

namespace sightline {

/// Points about their centroid, with a weight for each or with none.
struct WeightedPoints {
  const std::vector<Vector3>& points;
  std::span<const double> weights;

  double weight(int point) const { return weights.empty() ? 1 : weights[point]; }
};

struct Descent {
  Surface surface;
  /// The weighted sum of the squared distances.
  double squares = kInfinity;
  bool converged = false;
  /// The matrix of the normal equations; zero for the parameters that are held.
  NormalMatrix normal = NormalMatrix::Zero();
};

/// Descends from a start to the nearest minimum of the orthogonal distances (Levenberg-Marquardt). An iteration is one
/// pass over the points that sums the normal equations, so nothing is stored for a point. A ring keeps its plane.
Descent descend(const Surface& start, const WeightedPoints& cloud, const FitOptions& options,
                int most_iterations = 500);

/// The weighted centroid, and the principal axes about it with the shortest first.
struct Scatter {
  Vector3 mean;
  /// Root mean square distances along the axes.
  Vector3 spreads;
  Matrix3 axes;
};
Scatter scatter_of(const WeightedPoints& cloud);

}  // namespace sightline
