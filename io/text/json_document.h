#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>

namespace sightline {

/// JSON without the top member of the key `unwanted`, which takes no memory. Throws InputError, also for too deep a
/// nesting.
nlohmann::json parse_json(const std::string& path, const std::string& text, std::string_view unwanted);

/// Throws InputError for too deep a nesting. Other damage is left to whoever reads it.
void require_shallow_json(const std::string& path, std::string_view text);

}  // namespace sightline
