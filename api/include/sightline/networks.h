#pragma once

#include "result.h"

namespace sightline::sdk {

struct Residual {
  std::string kind;
  std::string from;
  std::string to;
  double value = kNaN;
  double sigma = kNaN;
  /// Adjusted minus observed.
  double residual = kNaN;
  double redundancy = kNaN;
  /// Baarda's test value, and the minimal detectable bias.
  double w = kNaN;
  double mdb = kNaN;
  bool rejected = false;
};

struct Pose {
  std::string id;
  Vector position{};
  /// From the frame of the instrument or the body into that of the network.
  Matrix rotation{};
};

struct Adjustment : Result {
  std::vector<Point> points;
  /// In the order of the input, without those that play no part.
  std::vector<Residual> observations;
  std::vector<Pose> stations;
  std::vector<Pose> bodies;
  int dof = 0;
  double sigma0 = kNaN;
  /// There is redundancy, and the global test passed.
  bool passed = false;
};

Adjustment adjust(const Input& network, const Options& options = {});

struct Displacement {
  std::string id;
  Vector position{};
  /// Later minus earlier.
  Vector displacement{};
  Matrix covariance{};
  double p_value = kNaN;
  bool moved = false;
  /// It carries the datum.
  bool stable = false;
};

struct Comparison : Result {
  std::vector<Displacement> points;
  bool deformed = false;
};

struct CompareOptions : Options {
  /// The points that should be stable; none for those that the epochs declare, or else all.
  std::vector<std::string> reference{};
  std::vector<std::string> exclude{};
  double alpha = 0.05;
  /// The epochs share a datum, so nothing is transformed.
  bool common_datum = false;
};

/// Each epoch is a network, or points with sigmas. The settings count for both.
Comparison compare(const Input& earlier, const Input& later, const CompareOptions& options = {});

struct CommonPoint {
  std::string id;
  /// Transformed less given.
  Vector residual{};
  bool rejected = false;
};

struct Transformation : Result {
  /// x ↦ translation + matrix · x, before any distortion is interpolated.
  Matrix matrix{};
  Vector translation{};
  double rms = kNaN;
  std::vector<CommonPoint> common;
  /// Every point of the first set, in the second frame.
  std::vector<Point> points;
};

/// Fits the points that have the same id. The setting `transform.model` chooses the model.
Transformation transform(const Input& from, const Input& to, const Options& options = {});

}  // namespace sightline::sdk
