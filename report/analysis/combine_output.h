#pragma once

#include "adjust/combine/combine.h"
#include "core/diagnostics.h"
#include "report/analysis/analysis_parts.h"

namespace sightline {

Presentation present(const Combination& combination, const Unit& length, const std::vector<std::string>& inputs);

/// A block that was saved in `file`.
Presentation present_export(const SurveyBlock& block, const std::string& file, const Diagnostics& warnings,
                            const std::vector<std::string>& inputs);

}  // namespace sightline
