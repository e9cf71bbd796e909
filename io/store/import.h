#pragma once

#include <string>
#include <vector>

#include "core/diagnostics.h"
#include "io/store/store.h"
#include "io/text/setting.h"

namespace sightline {

struct ImportOptions {
  /// Of the settings, the units and the encoding count.
  std::vector<std::string> overrides;
  /// The station of a table that has no such column; `S1` if it is empty.
  std::string station;
  /// The files are rounds of one site, so a field file's only unnamed station is `station` too.
  bool monitored = false;
  /// A file without the column `epoch` is one epoch, whatever its times.
  bool whole = false;
};

/// The epochs in a field file or a table of sightings, ready for a store: those that the column `epoch` names, or else
/// its rounds (see `split_into_rounds`). An epoch's time is that of its first sighting, or missing. Throws InputError.
std::vector<StoredEpoch> read_epochs(const std::string& path, const ImportOptions& options, Diagnostics& warnings);

/// The id of the only `[[station]]` of a site's settings; empty if it has none or several.
std::string only_station_of(const Setting& settings);

}  // namespace sightline
