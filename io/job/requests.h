#pragma once

#include "io/job/job.h"
#include "io/network_builder.h"
#include "io/text/setting.h"

namespace sightline {

/// Reads a job's `[derived]`, whose points must be in the network.
Requests read_requests(const Setting& derived, const NetworkBuilder& builder);

}  // namespace sightline
