#pragma once

#include <fmt/format.h>

#include <string>
#include <vector>

#include "core/text.h"

// A list of ids in one column, a line each.

namespace sightline {

inline std::string as_lines(const std::vector<std::string>& ids) { return fmt::format("{}", fmt::join(ids, "\n")); }

inline std::vector<std::string> from_lines(const std::string& text) {
  return text.empty() ? std::vector<std::string>() : split(text, '\n');
}

}  // namespace sightline
