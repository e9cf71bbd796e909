#include "service/reprocess.h"

#include <fmt/format.h>

#include <future>
#include <set>
#include <utility>

#include "core/text.h"
#include "core/time.h"
#include "pipeline/site/replay.h"
#include "service/documents.h"
#include "service/monitor_checkpoint.h"

namespace sightline {
namespace {

/// Epochs in one transaction: few enough that the service never waits long for the store.
constexpr int kBatch = 16;
constexpr int kMostWarnings = 20;

std::vector<int> epochs_in(const Store& store, const EpochRange& range) {
  return monitored_epochs(store, range.first, range.last);
}

std::vector<int> shard_of(const std::vector<int>& ids, const ReprocessOptions& options) {
  const auto start = [&](int shard) { return ids.begin() + std::ssize(ids) * shard / options.shards; };
  return {start(options.shard - 1), start(options.shard)};
}

/// The first shard to start fixes the run's last epoch, so that all divide the same range while the store grows.
/// A shard joins the newest like run, unless that has its part already.
Run open_run(const Site& site, const Store& store, const ReprocessOptions& options) {
  const Results results(store.database());
  Run wanted{.name = options.name,
             .time = time_now(),
             .version = SIGHTLINE_VERSION,
             .settings = site.analysis_settings(),
             .shards = options.shards};
  store.database().transaction([&] {
    const std::vector<int> ids = epochs_in(store, options.range);
    if (ids.empty()) throw InputError(store.path(), 0, "there is no complete epoch to reprocess in this range");
    wanted.range = {ids.front(), ids.back()};
    const auto like = [&](const Run& run) {
      const bool open_ended = options.range.last == EpochRange().last;
      return !run.live && run.shards == wanted.shards && run.name == wanted.name && run.version == wanted.version &&
             run.settings == wanted.settings && run.range.first == ids.front() &&
             (open_ended || run.range.last == ids.back());
    };
    const std::vector<Run> runs = options.shards > 1 ? results.runs() : std::vector<Run>();
    if (const auto run = std::find_if(runs.rbegin(), runs.rend(), like); run != runs.rend()) {
      const std::vector<int> part = shard_of(epochs_in(store, run->range), options);
      if (part.empty() || !results.verdict(run->id, part.back())) wanted = *run;
    }
    if (wanted.id == 0) wanted.id = results.add_run(wanted);
  });
  return wanted;
}

class Reprocessor {
 public:
  Reprocessor(const Site& site, const Store& store, const ReprocessOptions& options)
      : site_(site), store_(store), options_(options), monitor_(monitor_for_replay(site)) {}

  Reprocessed run() {
    const Run run = open_run(site_, store_, options_);
    result_.run = run.id;
    result_.warnings = site_.job.warnings;
    ids_ = shard_of(epochs_in(store_, run.range), options_);
    result_.range = ids_.empty() ? EpochRange{1, 0} : EpochRange{ids_.front(), ids_.back()};
    if (ids_.empty()) return std::move(result_);
    resume_monitor(site_, store_, ids_.front(), options_.threads, monitor_, [](int, const EpochFindings&) {});
    replay_epochs(site_, store_, ids_, options_.threads, monitor_, [&](MonitorStep step) { keep(std::move(step)); });
    write_batch();
    await_writing();
    return std::move(result_);
  }

 private:
  void keep(MonitorStep step) {
    std::ranges::copy(step.notices, std::back_inserter(result_.notices));
    for (const Diagnostic& warning : step.findings.warnings) {
      if (count(warned_) < kMostWarnings && warned_.insert(warning.message).second)
        result_.warnings.append({warning}, fmt::format("first in epoch {}: ", step.findings.epoch));
    }
    batch_.push_back(std::move(step.findings));
    if (count(batch_) == kBatch) write_batch();
  }

  void await_writing() {
    if (!writing_.valid()) return;
    done_ += writing_.get();
    if (options_.progress) options_.progress(done_, count(ids_));
  }

  /// The monitor takes its rounds one by one, so it goes on while another thread writes.
  void write_batch() {
    await_writing();
    writing_ = std::async(std::launch::async, [this, run = result_.run, batch = std::exchange(batch_, {})] {
      store_.database().transaction([&] {
        for (const EpochFindings& findings : batch)
          store_findings(Results(store_.database()), run, site_.name, findings);
      });
      return count(batch);
    });
  }

  const Site& site_;
  const Store& store_;
  const ReprocessOptions& options_;
  Monitor monitor_;
  std::vector<int> ids_;
  std::vector<EpochFindings> batch_;
  int done_ = 0;
  std::set<std::string> warned_;
  Reprocessed result_;
  std::future<int> writing_;
};

}  // namespace

Reprocessed reprocess(const Site& site, const Store& store, const ReprocessOptions& options) {
  // Many shards may queue to write, and what a power cut takes can be computed again.
  store.database().execute("PRAGMA busy_timeout = 600000; PRAGMA synchronous = NORMAL");
  return Reprocessor(site, store, options).run();
}

}  // namespace sightline
