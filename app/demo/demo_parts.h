#pragma once

#include <filesystem>
#include <functional>
#include <string>

#include "app/command.h"

namespace sightline {

using Narrator = std::function<void(const std::string&)>;

/// Runs the script of config/session on its scene, and holds the result against the scene's truth.
void demonstrate_session(const std::filesystem::path& folder, const Narrator& say);

/// Watches the site of config/site on its scene, for so many epochs or, if that is 0, until a signal comes. Returns the
/// exit status.
int demonstrate_monitoring(CommonArguments common, int epochs, const Narrator& say);

}  // namespace sightline
