#pragma once

#include <string>
#include <string_view>

namespace sightline {

/// Whether the text is a whole number with this mark between its thousands, as `1,234` and `-12,345,678` may be.
bool may_group_thousands(std::string_view number, char mark);

/// A value that stands alone, with a point for its decimal comma. Throws ValueError if that may separate thousands.
std::string with_decimal_point(std::string_view text);

}  // namespace sightline
