#pragma once

#include "fitting/solve/surface.h"

namespace sightline {

/// What a tolerance zone has to hold, and how it may adapt: the linear form of every geometric tolerance.
struct Deviations {
  /// `group` consecutive values for each point: 1 between two surfaces, 2 in a cylinder, 3 in a sphere.
  Vector values;
  int group = 1;
  /// A column for each way in which the zone may move: what that adds to the values.
  Matrix freedoms;
  /// The zone is placed by least squares, and not to be narrowest.
  bool least_squares = false;
  /// If there are any: the section of each value. Each has a zone of its own, and the widest counts.
  std::vector<int> sections;
};

/// The deviations of points from a surface, whose form they give.
Deviations form_deviations(const Surface& surface, const std::vector<Vector3>& points, const FitOptions& options);

/// The width or the diameter of zones that differ in their values only.
class ZoneGauge {
 public:
  explicit ZoneGauge(const Deviations& deviations);

  double width(const Vector& values) const;
  /// The values about the middle of their zone.
  Vector centred(const Vector& values) const;

 private:
  int group_;
  bool least_squares_;
  /// The values that share a zone, and an orthonormal basis of its freedoms.
  std::vector<std::pair<std::vector<int>, Matrix>> zones_;
};

}  // namespace sightline
