#pragma once

#include <functional>

#include "core/point_set.h"
#include "fitting/solve/surface.h"

// The Gauss-Helmert model: conditions f(point + v, x) = 0, linearised to B v + A x + w = 0, with vᵀ C⁻¹ v least.

namespace sightline {

/// One or two consecutive rows for each point.
struct Conditions {
  int per_point = 1;
  /// A, the rows of B as columns, and w.
  Matrix design;
  Eigen::Matrix3Xd normals;
  Vector misclosure;
};

/// The first `per_point` conditions of a surface, linearised at the points plus their corrections, if there are any.
Conditions conditions_of(const Surface& surface, const std::vector<int>& parameters, const std::vector<Vector3>& points,
                         int per_point, const std::vector<Vector3>& corrections = {});

struct LinearFit {
  Vector step;
  /// Of the step, propagated from the covariances of the points whatever the weights were.
  Matrix covariance;
  double vtpv = 0;
  /// v; with weights only.
  std::vector<Vector3> corrections;
};

/// Solves with the weights (B C Bᵀ)⁻¹, or with equal ones. The points must have covariances, which may be singular as
/// those of a free network or of fixed points are. Throws GeometryError if the conditions leave a parameter open.
LinearFit solve_conditions(const Conditions& conditions, const PointSet& points, bool weighted);

/// Iterates to the rigorous solution, linearised at the corrected points. `linearise` takes the corrections, and `move`
/// applies a step. Throws GeometryError if that does not converge.
LinearFit iterate_conditions(const PointSet& points,
                             const std::function<Conditions(const std::vector<Vector3>&)>& linearise,
                             const std::function<void(const Vector&)>& move);

/// The variance of each condition, less what correlated points have in common with a change of the parameters.
Vector condition_variances(const Conditions& conditions, const PointSet& points);

/// T with T Tᵀ the inverse of a normal matrix. Throws GeometryError if that is singular.
Matrix inverse_root(const Matrix& normal);

/// T with Tᵀ Aᵀ A T = I. It stays finite where A is singular.
Matrix orthonormalising(const Matrix& design);

/// A vector of free parameters as a step of all.
SurfaceStep full_step(const Vector& step, const std::vector<int>& parameters);

}  // namespace sightline
