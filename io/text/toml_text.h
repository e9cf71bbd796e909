#pragma once

#include <string>

namespace sightline {

/// TOML as word processors and Windows users write it, made plain: curly quotes, no-break spaces and dashes outside
/// texts, `True` and `FALSE`, a decimal comma in a bare number, and the backslashes of a path. Valid TOML keeps its
/// meaning, and every line its number. Throws InputError for too many values or too deep a nesting.
std::string plain_toml(const std::string& path, std::string_view text);

}  // namespace sightline
