#pragma once

#include <string>
#include <vector>

#include "core/diagnostics.h"
#include "core/network.h"

namespace sightline {

/// The first of several names that are easily taken for each other, with each later one.
std::vector<std::pair<int, int>> look_alikes(const std::vector<std::string>& ids);

/// A misspelt name in a table makes a new point. This warns of the likely ones: a name in one row only that looks like
/// another (`p01`, `P-01` and `PO1` like `P01`), and one that is close to a listed point which nothing observes.
void report_misspellings(const Network& network, Diagnostics& warnings);

}  // namespace sightline
