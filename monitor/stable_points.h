#pragma once

#include "monitor/difference.h"

namespace sightline {

/// The largest group among the candidates that kept its shape, or none: it passes the congruence test, and in its own
/// datum none of its points moved. Removing the worst point step by step fails when several moved together, so groups
/// are also grown from samples on which many points agree.
Group largest_stable_group(const Difference& difference, const Group& candidates, double alpha);

}  // namespace sightline
