#pragma once

#include <map>
#include <optional>
#include <string>

#include "monitor/comparison.h"
#include "monitor/series/kalman.h"
#include "monitor/watch/cumulative.h"
#include "monitor/watch/options.h"

namespace sightline {

/// What a point's epochs so far say together.
struct Trend {
  /// Smoothed. Its covariance includes the reference's error, which no smoothing lessens. Missing at first.
  Vector3 displacement = Vector3::Constant(kMissing);
  Matrix3 covariance = Matrix3::Zero();
  Vector3 velocity = Vector3::Constant(kMissing);
  Matrix3 velocity_covariance = Matrix3::Zero();
  /// Their levels are those for each of all the points.
  ChiSquareTest velocity_test;
  ChiSquareTest creep_test;
};

/// The memory of one point.
struct Track {
  int samples = 0;
  double first_time = 0;
  KalmanFilter filter;
  /// The first sample; or one that surprised the filter, and waits for the next to tell a blunder, a step and a change
  /// of velocity apart.
  std::optional<KalmanFilter::Sample> held;
  CumulativeTest cumulative;
  /// At the last sample: a digest of the points that carried the datum, and the reference's covariance in that datum.
  std::uint32_t datum = 0;
  Matrix3 shared_covariance = Matrix3::Zero();
};

/// By point. It holds for one reference.
using Tracks = std::map<std::string, Track>;

/// Takes one epoch's displacements into the tracks, and gives a trend for each point.
std::vector<Trend> follow(Tracks& tracks, double time, const std::vector<PointChange>& points, int variance_dof,
                          const WatchOptions& options);

}  // namespace sightline
