#pragma once

#include <string>
#include <vector>

#include "core/network.h"

namespace sightline {

/// A misspelt name in a table makes a new point. This warns of the likely ones: a name in one row only that looks like
/// another (`p01`, `P-01` and `PO1` like `P01`), and one that is close to a listed point which nothing observes.
void report_misspellings(const Network& network, std::vector<std::string>& warnings);

}  // namespace sightline
