#pragma once

#include <map>
#include <optional>
#include <string>

#include "core/network.h"
#include "io/network_builder.h"
#include "io/text/setting.h"

namespace sightline {

/// What `[instrument]` or a `[[station]]` says. A sigma that it does not give is missing.
struct StationSettings {
  /// Of the instrument. Empty: each station has its own.
  std::string name;
  Mounting mounting;
  ErrorFlags estimate{};
  double sigma_hz = kMissing;
  double sigma_v = kMissing;
  double sigma_azimuth = kMissing;
  std::optional<DistanceSigma> sigma_distance;
  /// Of a height difference; of one kilometre of levelling, if the table gives lengths.
  double sigma_dh = kMissing;
};

/// The keys of a `[[station]]` (its `own`), or of `[instrument]`.
std::vector<std::string> station_keys(bool own, bool with_sigmas = true);

class Stations {
 public:
  /// A `.gkf` file has its own sigmas, so `with_sigmas` false refuses those keys.
  Stations(const Setting& job, bool with_sigmas);

  const StationSettings& operator[](const std::string& id) const;

  /// A station's instrument also stood on this point.
  void add_place(const std::string& place, const std::string& id);

  /// Gives the points their mountings and the instruments their unknowns.
  void apply(NetworkBuilder& builder) const;
  /// Refuses a `[[station]]` that measured nothing.
  void require_used(const NetworkBuilder& builder) const;

 private:
  StationSettings defaults_;
  std::map<std::string, std::pair<Setting, StationSettings>> own_;
};

}  // namespace sightline
