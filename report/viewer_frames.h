#pragma once

#include <string>
#include <vector>

#include "core/diagnostics.h"
#include "io/write/output.h"

namespace sightline {

/// The JSON that the viewer shows for an input: a saved result as it is, a frame for each epoch of a store, or the
/// adjustment of a survey. Throws InputError.
void write_frames(const std::string& input, const std::vector<std::string>& overrides, Output& out,
                  Diagnostics& warnings);

}  // namespace sightline
