#pragma once

#include "core/diagnostics.h"
#include "fitting/fit.h"

namespace sightline {

/// The places that one target took while its body turned about one axis, as indices of points.
struct TargetPath {
  std::string target;
  std::vector<int> points;
};

struct Turning {
  std::string name;
  std::vector<TargetPath> tracks;
};

/// A value with its standard uncertainty.
template <typename Value>
struct WithSigma {
  Value value;
  Value sigma;
};

struct TargetCircle {
  TargetPath track;
  Vector3 centre;
  WithSigma<double> radius;
  /// Along the axis, from its point.
  WithSigma<double> height;
  /// The angle that the places span.
  double arc = 0;
};

struct RotationAxis {
  std::string name;
  /// Nearest to the centroid of its points.
  WithSigma<Vector3> point;
  /// The body turns anticlockwise about it, in the order of the points.
  WithSigma<Vector3> direction;
  double rms = 0;
  std::vector<TargetCircle> circles;
};

/// The first axis and a further one.
struct AxisPair {
  int second = 1;
  /// The length of the common perpendicular. That of parallel axes is taken at the point of the second.
  WithSigma<double> offset;
  /// Between the directions, from 0 to half a turn.
  WithSigma<double> angle;
  /// The foot of that perpendicular on the first axis, which is the reference point of a telescope, and on the second.
  WithSigma<Vector3> reference_point;
  WithSigma<Vector3> foot;
  /// Too nearly so for the common perpendicular to have a place.
  bool parallel = false;
};

struct AxisFit {
  FitOptions options;
  std::vector<RotationAxis> axes;
  std::vector<AxisPair> pairs;
  /// The mean reference point of all pairs that are not parallel.
  std::optional<WithSigma<Vector3>> reference_point;
  /// For each point: how far it is outside its circle, and above its plane; missing if it is in no track.
  std::vector<Vector2> residuals;
  std::vector<int> rejected;
  int dof = 0;
  double rms = 0;
  double coverage_factor = kMissing;
  std::optional<ChiSquareTest> global_test;
  double sigma0 = kMissing;
  bool poorly_determined = false;
  /// Of the point and direction of each axis, then the offset, angle and reference point of each pair.
  std::optional<MonteCarlo> monte_carlo;
  Diagnostics warnings;
};

/// Fits rotation axes, about each of which every target keeps its own radius and height. No angle of turn is needed.
/// All axes are solved together, so that what lies between them has the correlations of their points.
/// Of the options, those of weights, outliers, probabilities and simulation count, and a direction for the first axis.
/// Throws GeometryError if no target of an axis has three places that span an arc.
AxisFit fit_axes(const PointSet& points, std::vector<Turning> turnings, const FitOptions& options);

}  // namespace sightline
