#pragma once

#include <map>
#include <string>
#include <tuple>

#include "monitor/behaviour/movement.h"

namespace sightline {

/// A target that has a place in the reference.
struct WatchedPoint {
  /// Where its first adjustment put it, in Cartesian coordinates and in those of the site, which may be a map's. They
  /// are 0 outside `axes`.
  Vector3 place = Vector3::Zero();
  Vector3 site_place = Vector3::Zero();
  Axes axes = 0;
  /// The site names it as a reference point; and it carries the datum, as all points do where none is named.
  bool reference = false;
  bool datum = false;

  /// From `place` to the mean of its first epochs, which its displacements count from; how many epochs that mean has,
  /// and how many could have joined it.
  Vector3 mean = Vector3::Zero();
  int in_mean = 0;
  int epochs = 0;
  /// As it was last measured.
  Vector3 displacement = Vector3::Zero();
  MovementTracker tracker;

  Vector3 latest_place() const { return place + mean + displacement; }
  auto fields() {
    return std::tie(place, site_place, axes, reference, datum, mean, in_mean, epochs, displacement, tracker);
  }
};

using WatchedPoints = std::map<std::string, WatchedPoint>;

}  // namespace sightline
