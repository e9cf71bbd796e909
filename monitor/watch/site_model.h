#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <tuple>

#include "core/settings.h"
#include "monitor/behaviour/spread.h"
#include "monitor/watch/options.h"
#include "monitor/watch/station_model.h"

namespace sightline {

/// All that has been learnt of a site since its reference began. It does not grow with the number of epochs.
struct SiteModel {
  /// Analyses a round at a time that is later than the last, and learns from it. `interval` is the usual time between
  /// rounds. Throws GeometryError if the round gives no verdict.
  void take(Round& round, double time, double interval, const WatchOptions& options, const AdjustOptions& adjustment);

  /// The first epoch of the reference, and its time; and the epochs with a verdict since, that one among them.
  std::int64_t first_epoch = 0;
  double first_time = kMissing;
  int epochs = 0;
  /// The Earth of the first adjustment, which all later ones keep.
  std::array<double, 2> earth_origin{kMissing, kMissing};
  /// Not every station can be placed by its own sights of reference points, so each round is adjusted as a network,
  /// and the channels are its coordinates.
  bool by_coordinates = false;

  /// The mean square of the last epochs' innovations, in their own sigmas.
  double innovation_level = 0.5;

  WatchedPoints points;
  std::map<std::string, StationModel> stations;
  /// Of the global test, and of each group's shift.
  LearntSpread whole;
  std::map<std::string, LearntSpread> groups;

  auto fields() {
    return std::tie(first_epoch, first_time, epochs, earth_origin, by_coordinates, innovation_level, points, stations,
                    whole, groups);
  }
};

}  // namespace sightline
