#pragma once

#include <string>
#include <vector>

#include "core/numbers.h"

namespace sightline {

/// Missing where none is set.
struct Limit {
  double warning = kMissing;
  double alarm = kMissing;

  bool set() const { return known(warning) || known(alarm); }
  double least() const { return std::fmin(warning, alarm); }
};

struct Limits {
  Limit displacement;
  Limit velocity;
  Limit strain;
};

struct WatchedGroup {
  std::string name;
  std::vector<std::string> points;
  /// Those that are set replace the site's for these points.
  Limits limits;
};

struct WatchOptions {
  /// The chance that an epoch in which nothing moved starts any alert on movement, of whatever rule.
  double alpha = 1e-5;
  double power = 0.8;
  /// The reference is the mean of those among this many epochs that agree.
  int reference_epochs = 5;
  /// Significant movement of a point or a station below this size raises no alert.
  double negligible = 0;
  /// About how many epochs a velocity is averaged over.
  int smoothing = 20;
  bool strain_field = false;
  Limits limits;
  std::vector<WatchedGroup> groups;

  /// How many epochs in a row must show movement, miss a target or miss an instrument before it alerts, and how many
  /// must be free of a cause before it clears.
  int confirm_after = 2;
  int lost_after = 3;
  int silent_after = 1;
  int clear_after = 3;
  /// A warning that nobody acknowledges for this long becomes an alarm.
  double escalate_after = kInfinity;

  /// Seven families of tests share `alpha` equally: points, bodies, creep, velocity, strain, reference and stations.
  double family_alpha() const { return alpha / 7; }
};

}  // namespace sightline
