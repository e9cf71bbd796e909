#pragma once

#include <functional>

#include "core/cad_model.h"

namespace sightline::step {

/// Polynomial patches that are within 0.05 um of a surface, whatever its kind. `breaks` hold the ends of its parameters
/// and the places where it is not smooth. Throws ValueError if no reasonable number of patches is that near.
PatchGrid patches_of(const std::function<Vector3(const Vector2&)>& surface,
                     const std::array<std::vector<double>, 2>& breaks);

}  // namespace sightline::step
