#pragma once

#include <list>
#include <map>
#include <string>
#include <vector>

#include "monitor/behaviour/spread.h"
#include "monitor/watch/point_epoch.h"

namespace sightline {

/// What the stations and the points of one epoch have found, each by itself.
struct EpochOutcomes {
  std::vector<PointOutcome> points;
  const std::list<StationEpoch>& stations;
  bool datum_found = false;
  /// The level of one point's test in one epoch.
  double point_level = 0;
};

/// Joins them into the comparison of the findings, and adds the tests of the whole site, of its groups and of strain.
/// `whole` and `groups` learn from an epoch in which no point has moved.
void give_verdict(EpochOutcomes outcomes, const WatchOptions& options, LearntSpread& whole,
                  std::map<std::string, LearntSpread>& groups, EpochFindings& findings);

}  // namespace sightline
