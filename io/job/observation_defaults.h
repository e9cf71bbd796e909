#pragma once

#include <set>

#include "io/job/station_settings.h"

namespace sightline {

/// What had to be assumed while reading.
struct Assumptions {
  /// The settings whose default stood in, with that default.
  std::set<std::string> sigmas;
  /// The first bare angle that was taken as gon, and whether any of them is too large for degrees.
  Source unitless_angle;
  bool gon_proven = false;
};

/// What the settings of its station say about an observation that does not say it itself.
class ObservationDefaults {
 public:
  ObservationDefaults(const Stations& stations, NetworkBuilder& builder, Assumptions& assumed)
      : stations_(stations), builder_(builder), assumed_(assumed) {}

  /// Missing for a kind that no setting covers. `length` is that of a levelling section, or missing.
  double sigma(const Observation& observation, double length = kMissing);
  int instrument(const Observation& observation);

 private:
  const StationSettings& settings_of(int station);
  double or_assumed(double stated, const char* setting, double fallback);

  const Stations& stations_;
  NetworkBuilder& builder_;
  Assumptions& assumed_;
  /// Of the last observation, which the next one usually shares.
  int station_ = kNone;
  const StationSettings* settings_ = &stations_[""];
  int instrument_ = kNone;
};

}  // namespace sightline
