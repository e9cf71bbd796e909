#pragma once

#include "core/diagnostics.h"
#include "core/time_series.h"
#include "io/store/results.h"
#include "io/store/store.h"

namespace sightline {

/// The positions that a run of monitoring found, with the mean air temperature of each epoch; none if it found none.
/// Epochs without a stable datum are left out.
///
/// Each reference has a frame of its own, so a renewed one is fitted to the one before on the points that are stable in
/// both. If those do not fit, the series begin anew. Throws StoreError.
std::vector<PointHistory> stored_series(const Store& store, int run, const EpochRange& range, Diagnostics& warnings);

}  // namespace sightline
