#include "service/service.h"

#include <fmt/format.h>
#include <poll.h>

#include <utility>

#include "core/text.h"
#include "core/time.h"
#include "monitor/watch/rules.h"
#include "pipeline/site/stored_rounds.h"
#include "service/documents.h"
#include "service/log.h"
#include "service/monitor_checkpoint.h"
#include "service/supervisor.h"

namespace sightline {
namespace {

constexpr double kChoreInterval = 0.25;
/// The monitor is saved this often, in epochs, and at a stop. After a crash it learns the rest again from the readings.
constexpr int kCheckpointInterval = 100;
constexpr double kFolderInterval = 1;
/// How long delivery may go on after the last epoch, and after a signal.
constexpr double kFinishTime = 10;
constexpr double kStopTime = 2;
/// A generous time for one pointing.
constexpr double kPointingTime = 20;

/// A signal came while the monitor was learning.
struct StoppedWhileLearning {};

std::string summary_of(const EpochFindings& findings) {
  if (!findings.failure.empty()) return "NO VERDICT: " + findings.failure;
  if (!findings.comparison) return "begins the reference, with " + counted(count(findings.seen), "target");
  const std::vector<std::string> moved = findings.moved();
  if (!findings.comparison->datum_found) return "DEFORMED, and no group of reference points is stable";
  if (!moved.empty()) return "DEFORMED; moved: " + list_names(moved);
  if (findings.deformed()) return "DEFORMED, though no single point stands out";
  return "no movement at " + counted(count(findings.comparison->points), "point") +
         (findings.in_reference ? "; joins the reference" : "");
}

std::string omissions_of(const EpochFindings& findings) {
  std::vector<std::string> lost;
  lost.reserve(findings.lost.size());
  for (const auto& [id, cause] : findings.lost) lost.push_back(id);
  return (lost.empty() || !findings.failure.empty() ? "" : "; NOT COMPARED: " + list_names(lost)) +
         (findings.rejected.empty() ? "" : "; rejected " + list_names(findings.rejected, 4));
}

std::string digest_of(const StationAims& aims) {
  std::string text;
  for (const Target& target : aims.targets) text += fmt::format("{} {} {}\n", target.id, target.aim.hz, target.aim.v);
  return text;
}

}  // namespace

Service::Service(const Site& site, const ServicePlan& plan, bool trace, const StopSignals& signals, StatusBoard& board)
    : site_(site),
      signals_(signals),
      board_(board),
      store_(site.setup.store(), Store::Access::create),
      store_watch_(site, store_),
      monitor_(site.watch, site.job.options),
      dispatcher_(site, plan.routes, store_.database(), monitor_.alerts),
      rounds_(site, plan.aims, trace, [this](int descriptor) { return wait(descriptor, kInfinity); }),
      status_{.site = site.name, .started = time_now(), .takes_files = site.folder.has_value()},
      last_epoch_(store_.last_epoch()),
      due_(steady_now()) {
  if (const DeliverySettings& delivery = plan.delivery; delivery.heartbeat)
    heartbeat_.emplace(*delivery.heartbeat, delivery.heartbeat_interval, delivery.timeout, board);
  publish();
}

EpochRange Service::run(int epochs) {
  notify_supervisor("READY=1");
  EpochRange range{.first = store_.last_epoch() + 1};
  begin_run();
  restore_aims();
  drop_stale_alerts(false);
  if (epochs == 0) report_downtime();
  catch_up();
  persist([] {});
  dispatcher_.settle_earlier_run(now());
  site_.folder ? take_files(epochs) : measure_rounds(epochs);
  notify_supervisor("STOPPING=1");
  watch_store();
  finish_delivery();
  if (unsaved_ > 0) save_checkpoint();
  publish();
  range.last = last_epoch_;
  return range;
}

void Service::finish_delivery() {
  const auto deliver = [&](double seconds, bool (AlertDispatcher::*done)() const) {
    if (dispatcher_.has_news()) persist([] {});
    for (const double deadline = steady_now() + seconds; !(dispatcher_.*done)() && steady_now() < deadline;) {
      if (signals_.take(0.01) != 0) return false;
    }
    return true;
  };
  if (!deliver(stopping_ ? kStopTime : kFinishTime, &AlertDispatcher::is_idle)) return;
  // A run of some epochs has no later chance to tell the other recipients.
  dispatcher_.report_undelivered(now(), !stopping_);
  deliver(kStopTime, &AlertDispatcher::is_stalled);
}

void Service::use_pause(bool first) {
  rounds_.orient(!first && site_.schedule.every > 0 ? due_ : kInfinity);
  if (!first && steady_now() < due_) rounds_.park();
}

void Service::measure_rounds(int epochs) {
  double scheduled = due_ = steady_now();
  double pause = 0;
  for (int measured = 0, checks = 0; (epochs == 0 || measured < epochs) && !stopping_; ++measured) {
    const bool check = measured > 0 && checks < site_.watch.confirm_after && has_fresh_suspect();
    checks = check ? checks + 1 : 0;
    if (check) log_line("measuring again before alerting: " + list_names(monitor_.alerts.suspects()));
    due_ = check ? steady_now() : std::max(scheduled, steady_now() + pause);
    status_.next_round = time_now() + (due_ - steady_now());
    if (!check) use_pause(measured == 0);
    while (wait(-1, due_) && steady_now() < due_) rounds_.listen();
    const double every = site_.schedule.every;
    if (!check && every > 0) scheduled += every * (std::floor((steady_now() - scheduled) / every) + 1);
    if (stopping_ || !measure(check ? targets_to_check() : std::set<std::string>())) break;
    // Instruments that are gone fail at once, and would fill the store with empty epochs.
    pause = status_.latest->seen.empty() ? std::clamp(2 * pause, 0.5, 60.0) : 0;
  }
  if (!stopping_) rounds_.park();
}

void Service::take_files(int epochs) {
  std::vector<std::string> unreadable;
  for (const auto& [key, state] : monitor_.alerts.cases) {
    if (key.first == Rule::unreadable_file && !key.second.empty()) unreadable.push_back(key.second);
  }
  FolderWatch folder(site_, site_.folder.value_or(WatchedFolder()), store_, unreadable);
  const int before = last_epoch_;
  due_ = steady_now() + site_.schedule.every;
  while (!stopping_ && (epochs == 0 || last_epoch_ - before < epochs)) {
    const FolderNews news = folder.look();
    dispatcher_.take(news.evidence, now());
    if (!news.files.empty()) {
      persist([&] { folder.store(news); });
      folder.remember(news);
      for (const Diagnostic& warning : news.warnings) log_line("warning: " + warning.message);
    }
    const int first = std::exchange(last_epoch_, store_.last_epoch()) + 1;
    if (first <= last_epoch_) dispatcher_.take({fact(Rule::late_epoch, "", Severity::none)}, now());
    for (int epoch = first; epoch <= last_epoch_; ++epoch) {
      due_ = steady_now() + site_.schedule.every;
      if (!wait(-1, 0)) return;
      analyse(epoch);
    }
    for (const double next = steady_now() + kFolderInterval; first > last_epoch_ && steady_now() < next;) {
      if (!wait(-1, next)) return;
    }
  }
}

void Service::save_checkpoint() {
  unsaved_ = 0;
  try {
    save_monitor(site_, store_, last_taken_, monitor_.state);
  } catch (const StoreError& error) {
    log_line(std::string("warning: the monitor's checkpoint was not saved, so the next start takes longer: ") +
             error.what());
  }
}

void Service::begin_run() {
  const Results results(store_.database());
  const Run wanted{
      .live = true, .time = time_now(), .version = SIGHTLINE_VERSION, .settings = site_.analysis_settings()};
  for (const Run& run : results.runs()) {
    if (run.live) run_ = run.version == wanted.version && run.settings == wanted.settings ? run.id : 0;
  }
  if (run_ == 0) persist([&] { run_ = results.add_run(wanted); });
}

void Service::restore_aims() {
  const Journal journal(store_.database());
  for (StationAims& own : rounds_.aims()) {
    // Aims that were taught again count for more than those that were learnt before.
    const std::string name = "aims of " + own.station->id;
    const std::string kept = journal.state(name);
    const std::size_t end = kept.find('\n');
    if (end == std::string::npos || kept.substr(end + 1) != digest_of(own)) {
      persist([&] { journal.keep_state(name, fmt::format("{}\n{}", last_epoch_ + 1, digest_of(own))); });
      continue;
    }
    const int since = static_cast<int>(to_number(kept.substr(0, end)).value_or(1));
    for (int id = std::max(since, last_epoch_ - 3); id <= last_epoch_; ++id) {
      const StoredEpoch epoch = store_.salvage(id);
      if (!epoch.damage.empty()) dispatcher_.take({StoreWatch::damage_in(id, epoch.damage)}, now());
      own.learn(epoch.sightings);
    }
  }
}

void Service::drop_stale_alerts(bool of_movement) {
  const AlertBook& book = monitor_.alerts;
  if (book.cases.empty()) return;
  std::set<std::string> subjects{""};
  for (const std::string& recipient : dispatcher_.recipients()) subjects.insert(recipient);
  for (const WatchedGroup& group : site_.watch.groups) subjects.insert(group.name);
  for (const StationAims& own : rounds_.aims()) {
    subjects.insert(own.station->id);
    for (const Target& target : own.targets) subjects.insert(target.id);
  }
  // Files may bring any target, unless the site lists its points.
  const bool any_target = site_.folder && site_.job.network.points.empty();
  if (site_.folder) {
    for (const Point& point : site_.job.network.points) subjects.insert(point.id);
  }
  dispatcher_.drop(
      [&](Rule rule, const std::string& subject) {
        if (rule == Rule::unreadable_file) return !site_.folder;
        if (subjects.contains(subject) || rule == Rule::damaged_store) return false;
        if (site_.folder && rule != Rule::undelivered) return rule == Rule::lost_target && !any_target;
        if (!traits(rule).measured || rule == Rule::body || rule == Rule::strain) return true;
        // It may only have a new name, which the next epoch shows.
        const int alert = book.cases.at({rule, subject}).alert;
        return of_movement && (alert == 0 || book.open.at(alert).acknowledged);
      },
      "the settings no longer have it", now());
}

void Service::report_downtime() {
  const std::optional<EpochInfo> last = store_.find_epoch(last_epoch_);
  const double gap = last && last->kind == "monitor" ? time_now() - last->time : 0;
  if (gap > site_.schedule.every + 2 * late_after()) {
    dispatcher_.take(
        {fact(Rule::late_epoch, "", Severity::warning,
              "nothing was measured for " + format_duration(gap) + ", because the service was not running")},
        now());
  }
}

void Service::catch_up() {
  const Results results(store_.database());
  const int analysed = results.last_epoch(Results::kLive);
  renewal_ = renewal_before(Journal(store_.database()).renewals(), analysed + 1);
  try {
    resume_monitor(site_, store_, analysed + 1, 0, monitor_, [&](int left, const EpochFindings& findings) {
      if (!findings.damage.empty())
        dispatcher_.take({StoreWatch::damage_in(static_cast<int>(findings.epoch), findings.damage)}, now());
      if (unsaved_++ == 0 && left > kCheckpointInterval)
        log_line("learning the site from its " + counted(left, "stored epoch"));
      due_ = steady_now();
      if (!wait(-1, 0)) throw StoppedWhileLearning();
    });
  } catch (const StoppedWhileLearning&) {
    unsaved_ = 0;
    return;
  }
  last_taken_ = analysed;
  for (int id = analysed + 1, last = last_epoch_; id <= last && wait(-1, 0); ++id) {
    const std::optional<EpochInfo> info = store_.find_epoch(id);
    due_ = steady_now();
    if (info && is_monitored(*info)) analyse(id);
    if (info && !info->complete && id == last)
      log_line(fmt::format("epoch {} was interrupted; its {} are kept, but not analysed", id,
                           counted(info->sightings, "reading")));
  }
}

bool Service::has_fresh_suspect() const {
  // One that has been hidden since waits for the next scheduled round.
  const EpochFindings& latest = *status_.latest;
  return latest.comparison && std::ranges::any_of(monitor_.alerts.suspects(), [&](const std::string& id) {
           return std::ranges::count(latest.seen, id) + std::ranges::count(latest.answered, id) > 0;
         });
}

std::set<std::string> Service::targets_to_check() const {
  // A short round needs reference points and distances to stand on its own, and only single points can be checked so.
  const bool of_points = std::ranges::all_of(monitor_.alerts.cases, [](const auto& entry) {
    const auto& [rule, subject] = entry.first;
    return entry.second.sightings == 0 || (rule != Rule::body && rule != Rule::strain && !subject.empty());
  });
  const std::optional<Comparison>& comparison = status_.latest->comparison;
  if (site_.schedule.every == 0 || !of_points || !comparison ||
      monitor_.state.site.epochs < site_.watch.reference_epochs ||
      !std::ranges::all_of(site_.setup.stations(), &StationSetup::distance))
    return {};
  std::set<std::string> ids;
  for (const PointChange& point : comparison->points) {
    if (point.reference) ids.insert(point.id);
  }
  for (const StationAims& own : rounds_.aims()) {
    if (std::ranges::count_if(own.targets, [&](const Target& target) { return ids.contains(target.id); }) < 3)
      return {};
  }
  for (const std::string& id : monitor_.alerts.suspects()) ids.insert(id);
  return ids;
}

bool Service::measure(const std::set<std::string>& only) {
  status_.measuring = true;
  status_.next_round = kMissing;
  int epoch = 0;
  persist([&] { epoch = store_.begin_epoch("monitor", only.empty() ? "" : "check", time_now()); });
  last_epoch_ = epoch;
  last_reading_ = kMissing;
  std::optional<std::vector<Note>> notes = rounds_.measure(only, [&](std::vector<Sighting>& sightings) {
    last_reading_ = steady_now();
    persist([&] { store_.add(epoch, sightings); });
  });
  status_.measuring = false;
  if (!notes) return false;
  persist([&] {
    store_.add(epoch, *notes);
    store_.end_epoch(epoch, time_now());
  });
  dispatcher_.take({fact(Rule::late_epoch, "", Severity::none)}, now());
  analyse(epoch);
  return true;
}

void Service::analyse(int epoch) {
  StoredEpoch stored = store_.salvage(epoch);
  const bool history = stored.info.kind == "import";
  const Moment moment{history ? stored.info.time : time_now(), epoch};
  const int renewal = renewal_before(Journal(store_.database()).renewals(), epoch);
  if (renewal != std::exchange(renewal_, renewal)) {
    monitor_.state = {};
    status_.points = nullptr;
  }
  dispatcher_.follow_renewal(renewal, {time_now(), epoch});
  MonitorStep step = monitor_.take(prepare_round(site_, std::move(stored)), moment);
  last_taken_ = epoch;
  EpochFindings& findings = step.findings;
  for (const Diagnostic& warning : findings.warnings) {
    if (!status_.latest || !status_.latest->warnings.contains(warning)) log_line("warning: " + warning.message);
  }
  history ? dispatcher_.take_history(step) : dispatcher_.take(step, moment);
  if (!findings.damage.empty()) dispatcher_.take({StoreWatch::damage_in(epoch, findings.damage)}, now());
  dispatcher_.take(store_watch_.review(monitor_.alerts, renewal), now());
  if (findings.comparison) drop_stale_alerts(true);
  persist([&] { store_findings(Results(store_.database()), run_, site_.name, findings); });
  status_.verdict_seconds = steady_now() - last_reading_;
  log_line(fmt::format("epoch {}: {}{}", epoch, summary_of(findings), omissions_of(findings)));
  show(std::move(findings));
  if (++unsaved_ >= kCheckpointInterval) save_checkpoint();
}

void Service::show(EpochFindings findings) {
  if (findings.comparison && findings.comparison->datum_found) {
    auto points = status_.points ? *status_.points : std::map<std::string, PointStatus>();
    for (int i = 0; i < count(findings.comparison->points); ++i) {
      const PointChange& change = findings.comparison->points[i];
      points[change.id] = {findings.epoch, findings.time, change,
                           findings.trends.empty() ? Trend() : findings.trends[i]};
    }
    status_.points = std::make_shared<const std::map<std::string, PointStatus>>(std::move(points));
  }
  ++status_.epochs;
  status_.failures += findings.failure.empty() ? 0 : 1;
  status_.latest = std::make_shared<const EpochFindings>(std::move(findings));
  publish();
}

bool Service::wait(int descriptor, double deadline) {
  std::array<pollfd, 2> waiting{{{signals_.descriptor(), POLLIN, 0}, {descriptor, POLLIN, 0}}};
  const double seconds = std::clamp(std::min(deadline, next_chores_) - steady_now(), 0.0, kChoreInterval);
  poll(waiting.data(), waiting.size(), static_cast<int>(std::ceil(1e3 * seconds)));
  if (waiting[0].revents != 0 && signals_.take() != 0 && !std::exchange(stopping_, true)) log_line("stopping");
  if (steady_now() >= next_chores_) do_chores();
  return !stopping_;
}

void Service::do_chores() {
  next_chores_ = steady_now() + kChoreInterval;
  watch_store();
  std::vector<RuleEvidence> evidence;
  if (steady_now() > due_ + late_after()) {
    evidence.push_back(fact(Rule::late_epoch, "", Severity::warning,
                            (site_.folder ? "no new round has reached the folder " : "an epoch is not finished ") +
                                format_duration(late_after()) + " after it was due"));
  }
  dispatcher_.take(evidence, now());
  dispatcher_.take_acknowledgements(now());
  dispatcher_.report_undelivered(now());
  if (dispatcher_.has_news()) persist([] {});
  publish();
}

void Service::watch_store() {
  const StoreWatch::Look look = store_watch_.look();
  if (look.put_back) dispatcher_.reopen();
  dispatcher_.take(look.evidence, now());
}

double Service::late_after() const {
  const Schedule& schedule = site_.schedule;
  return known(schedule.late_after) ? schedule.late_after
                                    : std::max({schedule.every, 60.0, kPointingTime * rounds_.pointings()});
}

void Service::publish() {
  status_.heartbeat = steady_now();
  status_.alerts.clear();
  for (const auto& [number, alert] : monitor_.alerts.open) status_.alerts.push_back(alert);
  status_.notices = dispatcher_.notices();
  status_.instruments = rounds_.instruments();
  status_.channels = dispatcher_.channels();
  status_.free_bytes = store_watch_.free_bytes;
  status_.store_trouble = store_watch_.trouble;
  if (heartbeat_) status_.heartbeat_error = heartbeat_->error();
  board_.publish(status_);
  notify_supervisor("WATCHDOG=1");
}

void Service::persist(const std::function<void()>& work) {
  while (true) {
    try {
      store_.transaction([&] {
        work();
        dispatcher_.write();
      });
      return dispatcher_.dispatch();
    } catch (const StoreError& error) {
      dispatcher_.take(
          {fact(Rule::full_disk, "", Severity::alarm, std::string("the store cannot be written: ") + error.what())},
          now());
      dispatcher_.dispatch_unrecorded();
      publish();
      if (!stopping_ && signals_.take(1) == 0) continue;
      store_full_ = true;
      for (const double deadline = steady_now() + kStopTime; !dispatcher_.is_stalled() && steady_now() < deadline;)
        signals_.take(0.01);
      throw;
    }
  }
}

Moment Service::now() const { return {time_now(), last_epoch_}; }

}  // namespace sightline
