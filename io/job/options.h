#pragma once

#include "core/settings.h"
#include "io/text/setting.h"

namespace sightline {

/// Applies a job's `[adjustment]`, `[tests]` and `[earth]`.
void read_options(const Setting& job, AdjustOptions& options);

}  // namespace sightline
