#pragma once

#include <map>
#include <string_view>

namespace sightline {

/// The files of `config/` and the page templates, by their path in the project. The build compiles them in.
const std::map<std::string_view, std::string_view>& embedded_files();

inline std::string_view embedded_file(std::string_view name) { return embedded_files().at(name); }

}  // namespace sightline
