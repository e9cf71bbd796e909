#pragma once

#include <string>

#include "core/diagnostics.h"
#include "core/distributions.h"
#include "core/point_set.h"
#include "fitting/noise.h"
#include "fitting/quantities.h"
#include "fitting/solve/associate.h"

namespace sightline {

/// The propagation of distributions of GUM Supplement 1 (JCGM 101).
struct MonteCarlo {
  int trials = 0;
  /// Those in which no shape could be fitted.
  int failed = 0;
  Vector mean;
  Vector sigma;
  /// The probabilistically symmetric coverage interval.
  Vector low;
  Vector high;
  /// Its ends are those of the stated interval, to one significant digit of the uncertainty (clause 8).
  bool agrees = false;
};

struct ShapeFit {
  FitOptions options;
  /// After the offset.
  Shape shape;
  Quantities values;
  /// Standard and expanded uncertainties; missing if the points have neither sigmas nor redundancy.
  Quantities sigma;
  Quantities expanded;
  Matrix covariance;
  double coverage_factor = kMissing;

  /// Of every point, the rejected ones too: its distance from the surface, positive outside. From a line in space it
  /// has no sign, from a circle it is radial, and in a regression it runs along the coordinate that is in error.
  std::vector<double> residuals;
  std::vector<int> rejected;
  int used = 0;
  /// Of the whole fit, and of its residuals, which leave out the plane of a circle.
  int dof = 0;
  int residual_dof = 0;
  /// √(Σ residual² / used), and the same over `residual_dof`.
  double rms = kMissing;
  double stdev = kMissing;
  /// The width of the zone about the shape that holds the used points; about a line in space its diameter.
  double form = kMissing;
  Uncertainty form_uncertainty;

  /// If the points have sigmas: whether the residuals of least squares agree with them.
  std::optional<ChiSquareTest> global_test;
  double sigma0 = kMissing;
  double sigma_scale = 1;
  bool weighted = false;
  /// Why it is poorly determined, if it is. These are among the warnings too.
  std::vector<std::string> doubts;
  /// The one of them, if any, that leaves the result without meaning.
  std::string degeneracy;
  std::optional<MonteCarlo> monte_carlo;
  Diagnostics warnings;

  /// The surface through the measured points, before the offset, about the centroid `origin` of the used ones.
  Association association;
  Vector3 origin;
};

/// Fits a shape to points in any pose and order, with no starting values, and gives every result its uncertainty.
///
/// Least squares minimises orthogonal distances; with covariances it is the Gauss-Helmert model. Without them the
/// variance comes from the residuals, and expanded uncertainties from Student's distribution. With equal weights a
/// circle in space is a plane, then a circle through the projected points. The uncertainties of the other criteria are
/// simulated. Throws ValueError for options that do not go together, and GeometryError if the points give no such
/// shape.
ShapeFit fit_shape(const PointSet& points, const FitOptions& options);

/// The same without the uncertainties that take a simulation.
ShapeFit fit_without_simulation(const PointSet& points, const FitOptions& options);

}  // namespace sightline
