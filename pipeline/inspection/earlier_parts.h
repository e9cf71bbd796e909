#pragma once

#include "io/inspection/plan_file.h"

namespace sightline {

/// Gives each characteristic that has no process of its own that of the plan's earlier results. A part counts once, by
/// its last result, and not at all if it has this part's serial number. Throws InputError.
void learn_processes(PlanFile& file);

}  // namespace sightline
