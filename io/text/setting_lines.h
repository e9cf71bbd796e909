#pragma once

#include "io/text/setting.h"

namespace sightline {

/// A line `table.key = value` for each value, but for those under the keys `without`, at any depth.
std::vector<std::string> list_settings(const Setting& root, const std::vector<std::string>& without);

}  // namespace sightline
