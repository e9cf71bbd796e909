#pragma once

#include <filesystem>
#include <functional>
#include <string>

namespace sightline {

using Narrator = std::function<void(const std::string&)>;

/// Writes the embedded files whose path begins so into a folder.
void unpack(std::string_view prefix, const std::filesystem::path& folder);

/// Runs the script of config/session on its scene, and holds the result against the scene's truth.
void demonstrate_session(const std::filesystem::path& folder, const Narrator& say);

}  // namespace sightline
