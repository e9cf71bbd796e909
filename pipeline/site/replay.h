#pragma once

#include "monitor/watch/monitor.h"
#include "pipeline/site/stored_rounds.h"

namespace sightline {

/// A monitor for the past, whose alerts nobody acknowledges and which therefore do not escalate by themselves.
Monitor monitor_for_replay(const Site& site);

/// Gives a monitor these stored epochs in their order. Where the reference was renewed it begins anew, and the notices
/// of that come first in the step. Throws StoreError for a damaged epoch.
void replay_epochs(const Site& site, const Store& store, std::span<const int> epochs, int threads, Monitor& monitor,
                   const std::function<void(MonitorStep)>& take);

}  // namespace sightline
