#pragma once

#include <functional>
#include <string>

#include "core/diagnostics.h"
#include "io/store/results.h"
#include "io/store/store.h"
#include "monitor/watch/alerts.h"
#include "pipeline/site/site.h"

namespace sightline {

struct ReprocessOptions {
  EpochRange range;
  /// This process takes part `shard` of `shards` equal parts of the range, counted from 1. The parts join one run.
  int shard = 1;
  int shards = 1;
  std::string name;
  /// Of those that read the epochs; 0 for one less than the cores.
  int threads = 0;
  /// Told how many epochs of how many are done.
  std::function<void(int, int)> progress;
};

struct Reprocessed {
  int run = 0;
  /// The part that this process took.
  EpochRange range;
  /// What the rules would have said, had the range begun with no alert open. Nothing is sent.
  std::vector<Notice> notices;
  Diagnostics warnings;
};

/// Analyses recorded epochs as a new run, beside the old ones and beside a running service. Each epoch has the
/// reference that was on the record for it. If the range begins later than that, the monitor first learns from the
/// epochs in between, so no result depends on the range. Throws InputError if the range has no epoch.
Reprocessed reprocess(const Site& site, const Store& store, const ReprocessOptions& options);

}  // namespace sightline
