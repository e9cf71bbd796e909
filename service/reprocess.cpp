#include "service/reprocess.h"

#include <fmt/format.h>

#include <set>
#include <thread>

#include "core/text.h"
#include "core/time.h"
#include "monitor/watch/rules.h"
#include "service/analyst.h"
#include "service/documents.h"
#include "service/in_order.h"

namespace sightline {
namespace {

/// Epochs in one transaction: few enough that the service never waits long for the store.
constexpr int kBatch = 16;
constexpr int kMostWarnings = 20;

std::vector<int> epochs_in(const Store& store, const EpochRange& range) {
  std::vector<int> ids;
  for (const EpochInfo& epoch : store.epochs()) {
    if (epoch.id >= range.first && epoch.id <= range.last && Analyst::concerns(epoch)) ids.push_back(epoch.id);
  }
  return ids;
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
      : site_(site), store_(store), options_(options), analyst_(site), rules_(site.watch) {
    // Nobody acknowledges the past.
    rules_.escalate_after = kInfinity;
  }

  Reprocessed run() {
    const Run run = open_run(site_, store_, options_);
    result_.run = run.id;
    result_.warnings = site_.job.warnings;
    ids_ = shard_of(epochs_in(store_, run.range), options_);
    result_.range = ids_.empty() ? EpochRange{1, 0} : EpochRange{ids_.front(), ids_.back()};
    const std::vector<Renewal> renewals = Journal(store_.database()).renewals();
    for (auto next = ids_.begin(); next != ids_.end();) {
      if (analyst_.seek(store_, *next)) begin_reference(*next);
      if (!analyst_.reference().complete()) {
        keep(analyst_.take(store_.load(*next++)));
        continue;
      }
      const auto end = std::find_if(next, ids_.end(), [&](int id) {
        return Analyst::renewal_before(renewals, id) != Analyst::renewal_before(renewals, *next);
      });
      examine_side_by_side({next, end});
      next = end;
    }
    write_batch();
    return std::move(result_);
  }

 private:
  void begin_reference(int epoch) {
    analyst_.recall(Results(store_.database()), Results::kLive, {.last = epoch - 1});
    note(book_.forget_reference({store_.find_epoch(epoch).value_or(EpochInfo()).time, epoch}));
  }

  void examine_side_by_side(std::span<const int> ids) {
    const int threads = options_.threads > 0 ? options_.threads : static_cast<int>(std::thread::hardware_concurrency());
    in_order<EpochFindings>(
        count(ids), threads,
        [&] {
          return [&, own = std::make_shared<Store>(store_.path(), Store::Access::read)](int index) {
            return analyst_.examine(own->load(ids[index]));
          };
        },
        [&](EpochFindings findings) {
          analyst_.follow(findings);
          keep(std::move(findings));
        });
  }

  void note(const std::vector<Notice>& notices) { std::ranges::copy(notices, std::back_inserter(result_.notices)); }

  void keep(EpochFindings findings) {
    note(book_.step(weigh(findings, rules_), {findings.time, findings.epoch}, rules_));
    for (const Diagnostic& warning : findings.warnings) {
      if (count(warned_) < kMostWarnings && warned_.insert(warning.message).second)
        result_.warnings.append({warning}, fmt::format("first in epoch {}: ", findings.epoch));
    }
    batch_.push_back(std::move(findings));
    if (count(batch_) == kBatch) write_batch();
  }

  void write_batch() {
    store_.database().transaction([&] {
      for (const EpochFindings& findings : batch_)
        store_findings(Results(store_.database()), result_.run, site_.name, findings);
    });
    done_ += count(batch_);
    batch_.clear();
    if (options_.progress) options_.progress(done_, count(ids_));
  }

  const Site& site_;
  const Store& store_;
  const ReprocessOptions& options_;
  Analyst analyst_;
  WatchOptions rules_;
  AlertBook book_;
  std::vector<int> ids_;
  std::vector<EpochFindings> batch_;
  int done_ = 0;
  std::set<std::string> warned_;
  Reprocessed result_;
};

}  // namespace

Reprocessed reprocess(const Site& site, const Store& store, const ReprocessOptions& options) {
  // Many shards may queue to write, and what a power cut takes can be computed again.
  store.database().execute("PRAGMA busy_timeout = 600000; PRAGMA synchronous = NORMAL");
  return Reprocessor(site, store, options).run();
}

}  // namespace sightline
