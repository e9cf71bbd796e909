#pragma once

#include <string>
#include <string_view>

namespace sightline {

/// Text as a CSV cell. Text that a spreadsheet would run as a formula gets an apostrophe in front.
std::string csv_cell(std::string_view text);

}  // namespace sightline
