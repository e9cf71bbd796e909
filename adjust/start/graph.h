#pragma once

#include <vector>

#include "adjust/model/selection.h"
#include "core/algebra.h"
#include "core/lists.h"

namespace sightline {

/// What is known of the line from one point to another. Values that are not known are missing.
struct Leg {
  int from = kNone;
  int to = kNone;
  int bundle = kNone;
  /// As atan2(x, y), in the frame of the bundle.
  double hz = kMissing;
  double zenith = kMissing;
  double slope = kMissing;
  double horizontal = kMissing;
  double rise = kMissing;
  /// The measured line is `to` - `from` + lift · z, where both points are raised by `Graph::lift`.
  double lift = 0;
  /// The zenith angle counts from the plumb line.
  bool levelled = true;

  int other(int point) const { return point == from ? to : from; }
  bool is_ray() const { return known(hz) && known(zenith); }
  /// A unit vector in the frame of the bundle; level if there is no zenith angle.
  Vector3 direction() const;
};

/// Legs from one station that share an orientation.
struct Bundle {
  int station = kNone;
  bool levelled = true;
  /// Azimuths and vectors, whose orientation is known.
  bool northed = false;
  std::vector<int> legs;
};

/// A network as the search for starting values sees it: geometry without weights, reduced to face I.
/// Angles, and direction sets of one station with a target in common, are chained into one bundle.
struct Graph {
  Graph(const Network& network, const Selection& selection);

  std::vector<Leg> legs;
  std::vector<Bundle> bundles;
  /// By point.
  IndexLists legs_at;
  IndexLists bundles_at;
  std::vector<Axes> axes;
  std::vector<double> lift;

  int points() const { return count(axes); }
  bool is_station(int point) const { return !bundles_at[point].empty(); }
};

}  // namespace sightline
