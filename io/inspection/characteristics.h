#pragma once

#include "core/inspection_plan.h"
#include "io/text/setting.h"

namespace sightline {

/// Reads the `[[characteristic]]` tables of a plan. One with a list as its `feature` gives one for each of them.
/// Bare numbers are in the given units. Throws InputError.
std::vector<Characteristic> read_characteristics(const std::vector<Setting>& tables, const std::optional<Unit>& length,
                                                 const std::optional<Unit>& angle);

}  // namespace sightline
