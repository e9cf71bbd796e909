#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "service/aims.h"

namespace sightline {

/// Points an instrument at some targets in face I, and gives the readings that came, in any order.
using Probe = std::function<std::vector<Report>(std::vector<Target>)>;

/// Finds by how much a levelled instrument's circle is turned against its aims: not at all, if the targets are where
/// they are expected. Otherwise it takes the prism at which the instrument points, or the first that a sweep meets.
/// Zenith angle and distance say which targets that could be, and pointings at others decide. Nothing if that fails.
std::optional<double> find_turn(const StationAims& aims, const Probe& probe);

}  // namespace sightline
