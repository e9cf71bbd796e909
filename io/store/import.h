#pragma once

#include <string>
#include <vector>

#include "core/diagnostics.h"
#include "io/store/store.h"

namespace sightline {

/// The epochs in a field file or a table of sightings, ready for a store. A field file is one epoch, and so is a table
/// without the column `epoch`. An epoch's time is that of its first sighting, or missing. Of the settings, the units
/// and the encoding count. Throws InputError.
std::vector<StoredEpoch> read_epochs(const std::string& path, const std::vector<std::string>& overrides,
                                     Diagnostics& warnings);

}  // namespace sightline
