#pragma once

#include <utility>
#include <vector>

#include "monitor/watch/station_epoch.h"

namespace sightline {

// The part of a station's epoch that finds its terms from the reference points, and watches the station's own place.

/// The sigma of what nobody can predict of a pillar's movement.
inline constexpr double kPillarNoise = 0.2e-3;

/// The components of all sights of datum points whose channels have begun, whether they were read or not.
struct StationEpoch::DatumRows {
  int size() const { return count(places); }

  std::vector<std::pair<SightLook*, int>> places;
  Matrix design;
  /// The fixed weights, and what the stated sigmas and the air give of them, all as variances.
  Vector weights;
  Vector stated;
  Vector air;
  /// What each channel expects without any movement, and the variance of a reading about that.
  Vector expected;
  Vector variances;
  /// The departures less the references, with forecasts in the place of those that are not in the datum; and the
  /// covariance that those bring.
  Vector completed;
  Matrix forecast_covariance;
};

/// The covariance `inner`, propagated through `outer`.
inline Matrix sandwich(const Matrix& outer, const Matrix& inner) {
  return product(product(outer, inner), outer.transpose());
}

}  // namespace sightline
