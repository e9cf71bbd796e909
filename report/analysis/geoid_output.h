#pragma once

#include "pipeline/analysis/geoid_run.h"
#include "report/presentation.h"

namespace sightline {

Presentation present(const GeoidRun& run);

}  // namespace sightline
