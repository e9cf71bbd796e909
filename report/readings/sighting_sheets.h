#pragma once

#include "io/store/store.h"
#include "io/write/json_writer.h"
#include "report/layout/document.h"

// Stored readings as tables and as JSON. The sheets refer to the epochs, which must outlive them.

namespace sightline {

/// Everything as it is stored, in the columns that `epochs import` reads.
Sheet readings_sheet(const std::vector<StoredEpoch>& epochs);
Sheet notes_sheet(const std::vector<StoredEpoch>& epochs);

/// Only for CSV: corrected sightings, in the columns that `adjust` reads.
Sheet corrected_sheet(const std::string& name, std::vector<Sighting> sightings);

/// The fields of an epoch.
void write_epoch(JsonWriter& json, const EpochInfo& epoch);
/// The fields `sightings` and `notes`.
void write_readings(JsonWriter& json, const std::vector<StoredEpoch>& epochs);

}  // namespace sightline
