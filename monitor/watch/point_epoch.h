#pragma once

#include <optional>
#include <string>
#include <vector>

#include "monitor/watch/options.h"
#include "monitor/watch/station_epoch.h"

namespace sightline {

/// One station's sight of a point in one epoch.
struct StationLook {
  StationEpoch* station = nullptr;
  SightLook* look = nullptr;
};

/// What one epoch says about one point.
struct PointOutcome {
  PointChange change;
  Trend trend;
  SlopeChange slope;
  /// The covariance of the displacement without the stations' terms, which hardly change a shape.
  Matrix3 own_covariance = Matrix3::Zero();
  /// The misfit between the stations, against the stated sigmas.
  double squares = 0;
  int dof = 0;
};

/// Finds a point's displacement from its sights, as measured and as far as it is unexplained, and lets its channels and
/// its reference learn from them. `absent` are its sights from stations that have no part in this epoch. A sight that
/// the others contradict is named in `rejected`. Returns nothing if the point is new or its sights give it no place.
std::optional<PointOutcome> examine_point(const std::string& id, WatchedPoint& point,
                                          const std::vector<StationLook>& looks, const std::vector<SightModel*>& absent,
                                          const MovementLevels& levels, const WatchOptions& options,
                                          std::vector<std::string>& rejected);

/// The displacement alone, which changes nothing; for an epoch in which no station has a stable datum.
std::optional<PointOutcome> measure_point(const std::string& id, const WatchedPoint& point,
                                          const std::vector<StationLook>& looks);

}  // namespace sightline
