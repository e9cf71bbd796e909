#pragma once

#include <string_view>

#include "core/cad_model.h"

namespace sightline {

/// A binary or ASCII STL whose unit is so many metres. Each triangle has its own three vertices, and those without an
/// area are left out. The order of the corners tells the outside; the stated normals are often wrong, and are not used.
/// Throws InputError.
TriangleMesh read_stl(const std::string& path, std::string_view bytes, double metres);

}  // namespace sightline
