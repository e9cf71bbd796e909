#pragma once

#include "core/point_set.h"
#include "fitting/solve/surface.h"

// From points to the surface that a criterion gives them, without statistics. The points lie about their centroid.

namespace sightline {

struct Association {
  Surface surface;
  /// The least-squares surface, from which the other criteria start.
  Surface least_squares;
  /// A clearly different surface fits about as well.
  bool ambiguous = false;
  /// With weights: what takes each point onto the least-squares surface.
  std::vector<Vector3> corrections;
  /// Without weights: the normal matrix of least squares, for the form's conditions.
  NormalMatrix normal = NormalMatrix::Zero();
};

/// Throws GeometryError, with the cause, if the points are too few, coincident, collinear or coplanar for the shape,
/// or if no minimum is found. `starts` is how many starting directions a cylinder or a cone is given.
Association associate(const PointSet& points, const FitOptions& options, int starts = 36);

/// The same for points that have moved a little since `earlier`, whose sense of direction it keeps.
Association reassociate(const Association& earlier, const PointSet& points, const FitOptions& options);

/// Throws ValueError for options that do not go together.
void check_options(const FitOptions& options);

/// How many points determine the shape.
int fewest_points(const FitOptions& options, bool planar);

/// Whether points in one plane leave the shape open.
bool needs_depth(const FitOptions& options);

/// Whether all coordinates have the same sigma and no correlation.
bool has_equal_sigmas(const PointSet& points);

/// Whether least squares gives these points unequal or correlated weights.
bool needs_weights(const PointSet& points, const FitOptions& options);

/// The covariances of a regression, in which only one coordinate is in error. Without sigmas they are 1.
PointSet regression_errors(PointSet points, Regression regression);

}  // namespace sightline
