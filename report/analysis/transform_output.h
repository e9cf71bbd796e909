#pragma once

#include "core/diagnostics.h"
#include "pipeline/analysis/transform_run.h"
#include "report/analysis/analysis_parts.h"

namespace sightline {

Presentation present(const TransformRun& run);

}  // namespace sightline
