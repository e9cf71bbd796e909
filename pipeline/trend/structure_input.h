#pragma once

#include "io/text/setting.h"
#include "io/text/text_file.h"
#include "monitor/field/joint_mesh.h"

namespace sightline {

/// The `outline`, the `joints` and the `mesh` of a table `[field]`. The tables that they name are added to `inputs`.
/// Throws InputError.
StructurePlan read_structure(const Setting& field, const Unit& length, Decoding& decoding,
                             std::vector<std::string>& inputs);

}  // namespace sightline
