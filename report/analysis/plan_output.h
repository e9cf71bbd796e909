#pragma once

#include "pipeline/analysis/plan_run.h"
#include "report/presentation.h"

namespace sightline {

Presentation present(const PlanRun& run);

}  // namespace sightline
