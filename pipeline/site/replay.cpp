#include "pipeline/site/replay.h"

#include <utility>

namespace sightline {

Monitor monitor_for_replay(const Site& site) {
  WatchOptions options = site.watch;
  options.escalate_after = kInfinity;
  return {options, site.job.options};
}

void replay_epochs(const Site& site, const Store& store, std::span<const int> epochs, int threads, Monitor& monitor,
                   const std::function<void(MonitorStep)>& take) {
  if (epochs.empty()) return;
  const std::vector<Renewal> renewals = Journal(store.database()).renewals();
  int renewal = renewal_before(renewals, epochs.front());
  each_round(site, store, epochs, threads, [&](Round round) {
    if (!round.findings.damage.empty()) throw StoreError(round.findings.damage);
    const Moment now{round.findings.time, round.findings.epoch};
    std::vector<Notice> dropped;
    if (const int own = renewal_before(renewals, static_cast<int>(now.epoch)); own != std::exchange(renewal, own)) {
      monitor.state = {};
      dropped = monitor.alerts.forget_reference(now);
    }
    MonitorStep step = monitor.take(std::move(round), now);
    step.notices.insert(step.notices.begin(), dropped.begin(), dropped.end());
    take(std::move(step));
  });
}

}  // namespace sightline
