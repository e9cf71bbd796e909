#pragma once

#include <functional>
#include <span>
#include <vector>

#include "io/store/journal.h"
#include "io/store/store.h"
#include "monitor/watch/round.h"
#include "pipeline/site/site.h"

namespace sightline {

// The one way from a site's stored readings to the rounds that its monitor takes, for the service and for reprocessing.

/// Whether an epoch is a whole round that the service measured, or that came from a file.
bool is_monitored(const EpochInfo& epoch);
/// The ids of those among the epochs from `first` to `last`.
std::vector<int> monitored_epochs(const Store& store, int first, int last);

/// Returns the epoch with which the reference of `epoch` could begin.
int renewal_before(const std::vector<Renewal>& renewals, int epoch);

/// Corrects and screens an epoch's readings. If they cannot be used, the round's findings say why.
Round prepare_round(const Site& site, StoredEpoch epoch);

/// Prepares these epochs in several threads (0 for one on each core but the caller's), and hands them to `take` in
/// their order.
void each_round(const Site& site, const Store& store, std::span<const int> epochs, int threads,
                const std::function<void(Round)>& take);

}  // namespace sightline
