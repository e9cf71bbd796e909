#pragma once

#include <string_view>

namespace sightline {

/// A file of the project that the build has compiled in; app/CMakeLists.txt lists them.
std::string_view embedded_file(std::string_view name);

}  // namespace sightline
