#pragma once

#include <functional>

#include "io/store/store.h"
#include "monitor/watch/monitor.h"
#include "pipeline/site/site.h"

namespace sightline {

// What a site's monitor has learnt follows from the readings and the settings alone. The checkpoint only saves learning
// it all again, so one that is damaged, or was made by other settings or another program, is passed over.

/// Saves the state that a monitor has after an epoch.
void save_monitor(const Site& site, const Store& store, int epoch, MonitorState& state);

/// Returns the last epoch of the checkpoint if it is one of the epochs from `renewal` to `last`, and fills in its
/// state. Otherwise returns 0.
int load_monitor(const Site& site, const Store& store, int renewal, int last, MonitorState& state);

/// Gives a monitor the state that it had just before an epoch: from the checkpoint as far as that serves, and from the
/// readings for the rest. `progress` is told before each of those how many are left, and may throw to stop.
void resume_monitor(const Site& site, const Store& store, int epoch, int threads, Monitor& monitor,
                    const std::function<void(int, const EpochFindings&)>& progress);

}  // namespace sightline
