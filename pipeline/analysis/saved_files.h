#pragma once

#include "adjust/combine/survey_block.h"
#include "adjust/transform/transformation.h"

// Files that users keep. A later release must still read every version of them: add keys, and never change one.
// Readers throw InputError, also for a newer version.

namespace sightline {

/// `sightline.transformation/1`.
void save_transformation(const Transformation& transformation, const std::string& path);
Transformation read_transformation(const std::string& path);

/// `sightline.block/1`. The block must have its equations.
void save_block(const SurveyBlock& block, const std::string& path);
/// Nothing if the file is not JSON.
std::optional<SurveyBlock> read_block(const std::string& path);

}  // namespace sightline
