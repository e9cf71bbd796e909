#pragma once

#include "adjust/transform/transformation.h"

// One least-squares estimate of a transformation. `fit_transformation` pairs the points, tests them and repeats it.

namespace sightline::gauss_helmert {

/// The two sets, and the common points that count.
struct Pairing {
  const PointSet& from;
  const PointSet& to;
  const TransformOptions& options;
  std::vector<PairedPoint*> used;

  int size() const { return count(used); }
  int dimensions() const { return from.planar ? 2 : 3; }
  bool has_sigmas() const { return from.has_sigmas() || to.has_sigmas(); }
  bool affine() const { return options.model == TransformModel::affine; }
  bool tilts() const { return !from.planar && !options.levelled; }
};

struct Estimated {
  Transformation transformation;
  Summary summary;
  /// Takes the misfits to the errors of the twelve parameters, but for the sign.
  Matrix gain;
};

/// Gives the common points their residuals, leave-one-out errors and statistics.
/// Throws GeometryError for too few or degenerate points.
Estimated estimate(const Pairing& pairs);

/// M C₁ Mᵀ + C₂ between two common points.
Matrix3 misfit_covariance(const Pairing& pairs, const Matrix3& matrix, const PairedPoint& a, const PairedPoint& b);

/// Σ C(point, common) Mᵀ x(common), for x with a row for each coordinate of the misfits.
Matrix through_first_set(const Pairing& pairs, const Matrix3& matrix, int point, int own, const Matrix& x);

}  // namespace sightline::gauss_helmert
