#pragma once

#include <filesystem>
#include <map>
#include <string_view>

namespace sightline {

/// The files of `config/` and the page templates, by their path in the project. The build compiles them in.
const std::map<std::string_view, std::string_view>& embedded_files();

inline std::string_view embedded_file(std::string_view name) { return embedded_files().at(name); }

/// Writes the embedded files whose path begins so into a folder.
void unpack(std::string_view prefix, const std::filesystem::path& folder);

}  // namespace sightline
