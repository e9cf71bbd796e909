#pragma once

#include <string>
#include <vector>

#include "core/sighting.h"
#include "io/job/observation_table.h"
#include "io/text/table.h"

namespace sightline {

/// The rows of a table of sightings, in its order.
struct SightingTable {
  std::vector<Sighting> sightings;
  /// What the column `epoch` says of each; none without that column.
  std::vector<std::string> epochs;
};

/// Reads a table of sightings, such as an export of `epochs` or of Leica GeoMoS. Without a column for the station, all
/// are of `station`. Throws InputError.
SightingTable read_sighting_table(Table& table, const TableUnits& units, const std::string& station,
                                  Diagnostics& warnings);

}  // namespace sightline
