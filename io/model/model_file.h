#pragma once

#include "core/cad_model.h"
#include "core/units.h"

namespace sightline {

/// Reads a STEP or an STL model, recognised by its content. STEP states its unit, and `unit` is that of an STL.
/// Throws InputError for a model that is damaged or beyond the limits.
CadModel read_model(const std::string& path, const Unit& unit);

}  // namespace sightline
