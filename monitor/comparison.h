#pragma once

#include <optional>
#include <string>
#include <vector>

#include "adjust/solution.h"

namespace sightline {

struct PointChange {
  std::string id;
  Axes axes = 0;
  /// In the earlier epoch. Like the others, 0 outside `axes`.
  Vector3 position;
  /// Later minus earlier, in the frame of the earlier epoch and the datum of the stable points.
  Vector3 displacement;
  Matrix3 covariance;
  /// Significant if it moved. The level is that for each of all the points, so `alpha` bounds any false alarm.
  ChiSquareTest test;
  bool stable = false;
  bool reference = false;
};

/// The homogeneous strain of all common points, displacement = shift + (tensor + rotation) · place.
struct Strain {
  /// 2 by 2 in plan or 3 by 3 in space, with the sigma of each element.
  Matrix tensor;
  Matrix sigma;
  /// The trace-free part: the change of shape alone.
  Matrix deviator;
  /// Ascending, with their axes as columns.
  Vector principal;
  Vector principal_sigma;
  Matrix axes;
  /// The trace. Missing if an epoch has no scale; the tensor is then trace-free.
  Estimate dilatation;
  /// Anticlockwise, seen from the tip of each axis: about z in plan, about x, y and z in space. It depends on the
  /// datum.
  Vector rotation;
  Vector rotation_sigma;
  /// Of the whole tensor, and of the deviator.
  ChiSquareTest test;
  ChiSquareTest shape_test;
  /// The points lie in a plane or on a line, so some of the tensor is unknown and is given as 0.
  bool partial = false;
};

struct Comparison {
  double alpha = 0.05;
  /// The epochs shared a datum, and nothing was transformed.
  bool common_datum = false;
  /// The motions by which the datums were allowed to differ, in words.
  std::vector<std::string> freedoms;
  /// All common points. Significant: deformed.
  ChiSquareTest global_test;
  std::optional<ChiSquareTest> reference_test;
  std::vector<PointChange> points;
  /// Moved points that kept their shape among themselves, and so could be the stable ones instead.
  std::vector<std::string> rival;
  std::vector<std::string> only_earlier;
  std::vector<std::string> only_later;
  /// None in one dimension, or with too few points.
  std::optional<Strain> strain;
  Compass compass;
  std::vector<std::string> warnings;

  std::vector<std::string> moved() const;
  std::vector<std::string> stable() const;
  /// The global test failed, or a point moved beyond all doubt: among thousands of still points the global test can
  /// miss that. The point's level is a fiftieth of `alpha`, so false alarms stay within 1.02 `alpha`.
  bool negative() const;
};

}  // namespace sightline
