#pragma once

#include <vector>

#include "core/diagnostics.h"
#include "io/store/store.h"

namespace sightline {

/// Adds epochs from files to a store, all or none, and returns those that it added. Readings that are there already
/// are passed over with a warning: those of a file that is imported again, and the rounds that two exports share. Of a
/// round that an earlier export had cut short, the rest is added. An epoch without a time gets that of the import.
std::vector<EpochInfo> add_new_epochs(Store& store, std::vector<StoredEpoch> epochs, Diagnostics& warnings);

}  // namespace sightline
