#include "service/alert_dispatcher.h"

#include <fmt/format.h>

#include <utility>

#include "core/time.h"
#include "monitor/watch/rules.h"
#include "pipeline/site/stored_rounds.h"
#include "service/documents.h"
#include "service/log.h"
#include "service/unrecorded_alerts.h"

namespace sightline {
namespace {

constexpr const char* kStateName = "alerts";

/// A recipient that fails is reported after its timeout, but within these bounds.
constexpr double kSoonestReport = 2;
constexpr double kLatestReport = 10;

bool wants(const Route& route, const Notice& notice) {
  const Alert& alert = notice.alert;
  if (alert.rule == Rule::undelivered && std::ranges::count(alert.causes, route.label(), &RuleEvidence::subject) > 0)
    return false;
  return !route.alarms_only || alert.severity == Severity::alarm;
}

}  // namespace

AlertDispatcher::AlertDispatcher(const Site& site, std::vector<Route> routes, const Database& database, AlertBook& book)
    : site_(site), database_(database), book_(book), unrecorded_(unrecorded_alerts(database.path())) {
  restore_state();
  book_.last_number = std::max(book_.last_number, static_cast<int>(database.integer("SELECT max(alert) FROM notices")));
  for (const Alert& alert : unrecorded_) {
    book_.last_number = std::max(book_.last_number, alert.number);
    // Receivers tell notices apart by their count.
    if (const auto open = book_.open.find(alert.number); open != book_.open.end()) {
      open->second.notices = std::max(open->second.notices, alert.notices);
      open->second.severity = std::max(open->second.severity, alert.severity);
    }
  }
  for (const std::string& queue : hand_over_queues(database, routes))
    log_line(
        "alerts are waiting for " + queue +
        ", which the settings no longer have; they stay in the outbox, and go to every receiver that has not had them");
  for (Route& route : routes) workers_.emplace_back(std::move(route), database.path(), log_line);
}

void AlertDispatcher::restore_state() {
  const Journal journal(database_);
  try {
    state_ = alerts_from_text(journal.state(kStateName));
  } catch (const StoreError& error) {
    log_line(std::string("warning: ") + error.what() + ", so the open alerts are taken from their notices");
    damaged_ = error.what();
  }
  book_ = std::exchange(state_.book, {});
  if (book_.last_number > 0) return;
  book_ = book_from_notices(journal.notices(true));
  if (book_.open.empty()) return;
  state_.renewal = renewal_before(journal.renewals(), Results(database_).last_epoch(Results::kLive));
  state_.acknowledgement = static_cast<int>(database_.integer("SELECT max(id) FROM acknowledgements"));
}

std::vector<DeliveryState> AlertDispatcher::channels() const {
  std::vector<DeliveryState> states;
  for (const DeliveryWorker& worker : workers_) {
    DeliveryState own = worker.state();
    if (own.name != worker.route().label() && !own.trouble.error.empty())
      own.trouble.error = worker.route().destination + ": " + own.trouble.error;
    if (states.empty() || states.back().name != own.name) {
      states.push_back(std::move(own));
      continue;
    }
    DeliveryState& all = states.back();
    all.waiting += own.waiting;
    all.delivered += own.delivered;
    all.failures += own.failures;
    if (!known(all.trouble.since) || own.trouble.since < all.trouble.since) all.trouble = std::move(own.trouble);
  }
  return states;
}

std::vector<std::string> AlertDispatcher::recipients() const {
  std::vector<std::string> labels;
  labels.reserve(workers_.size());
  for (const DeliveryWorker& worker : workers_) labels.push_back(worker.route().label());
  return labels;
}

void AlertDispatcher::report_undelivered(const Moment& now, bool last_chance) {
  for (const DeliveryWorker& worker : workers_) {
    const Route& route = worker.route();
    const DeliveryState state = worker.state();
    const DeliveryTrouble& trouble = state.trouble;
    const double grace = trouble.lasting || last_chance ? 0 : std::clamp(route.timeout, kSoonestReport, kLatestReport);
    // With no other recipient there is nobody to tell; health and the metrics still show it.
    const bool failing = steady_now() - trouble.since >= grace && count(workers_) > 1;
    if (!failing && !state.up_to_date) continue;
    RuleEvidence evidence =
        fact(Rule::undelivered, route.label(),
             !failing           ? Severity::none
             : trouble.of_alarm ? Severity::alarm
                                : Severity::warning,
             fmt::format("alerts by {} do not reach {}: {}", route.name, route.destination, trouble.error));
    evidence.points.clear();
    // One by one, since an alert that two share would reach neither when the first is back.
    take({evidence}, now);
  }
}

void AlertDispatcher::settle_earlier_run(const Moment& now) {
  if (!damaged_.empty())
    take({fact(Rule::damaged_store, "", Severity::alarm,
               std::exchange(damaged_, "") + "; the open alerts were taken from their notices")},
         now);
  for (Alert& alert : std::exchange(unrecorded_, {})) {
    marked_ = changed_ = true;
    if (Statement(database_, "SELECT 1 FROM notices WHERE alert = ? AND time = ?")
            .with(alert.number, alert.raised.time)
            .next())
      continue;
    const int sent = std::exchange(alert.notices, 1);
    alert.causes = {{.rule = alert.rule, .text = "it was sent while the store could not be written"}};
    pending_.push_back({{alert, AlertState::raised, alert.raised}, false});
    alert.notices = sent + 1;
    queue({{alert, AlertState::cleared, now, "the service has started again, and alerts anew on what still stands"}});
  }
}

void AlertDispatcher::reopen() {
  for (DeliveryWorker& worker : workers_) worker.reopen();
}

void AlertDispatcher::queue(const std::vector<Notice>& notices) {
  for (const Notice& notice : notices) {
    const StoredNotice record = record_of(site_.name, notice);
    const bool to_send = std::ranges::count(state_.unsent, record.alert) == 0;
    if (notice.state == AlertState::cleared) std::erase(state_.unsent, record.alert);
    log_line(fmt::format("alert {} {} ({}, {}{}): {}", record.alert, record.state, record.rule, record.severity,
                         to_send ? "" : "; imported history, not sent", record.text));
    pending_.push_back({notice, to_send});
    ++notices_;
  }
}

void AlertDispatcher::take(const std::vector<RuleEvidence>& evidence, const Moment& now) {
  queue(book_.step(evidence, now, site_.watch));
}

void AlertDispatcher::take_history(const MonitorStep& step) {
  for (const Notice& notice : step.notices) {
    if (notice.state == AlertState::raised) state_.unsent.push_back(notice.alert.number);
  }
  queue(step.notices);
  changed_ = true;
}

void AlertDispatcher::take(const MonitorStep& step, const Moment& now) {
  const EpochFindings& findings = step.findings;
  queue(step.notices);
  for (const int number : step.confirmed) {
    if (std::erase(state_.unsent, number) > 0)
      queue(book_.raise_again(number, "it began in imported history, and still stands", now));
  }
  changed_ = true;
  if (std::ranges::any_of(workers_, [](const DeliveryWorker& worker) { return worker.route().results; }))
    result_ = {.id = fmt::format("epoch-{}", findings.epoch),
               .time = now.time,
               .json = epoch_json(site_.name, findings, true)};
}

void AlertDispatcher::take_acknowledgements(const Moment& now) {
  for (const Acknowledgement& word : Journal(database_).acknowledgements_after(state_.acknowledgement)) {
    queue(book_.acknowledge(
        word.alert, "acknowledged by " + word.author + (word.remark.empty() ? "" : " (" + word.remark + ")"), now));
    state_.acknowledgement = word.id;
    changed_ = true;
  }
}

void AlertDispatcher::follow_renewal(int renewal, const Moment& now) {
  if (std::exchange(state_.renewal, renewal) == renewal) return;
  queue(book_.forget_reference(now));
  changed_ = true;
}

void AlertDispatcher::drop(const std::function<bool(Rule, const std::string&)>& doomed, const std::string& remark,
                           const Moment& now) {
  queue(book_.drop(doomed, remark, now));
  changed_ = true;
}

void AlertDispatcher::write() const {
  if (!has_news()) return;
  const Journal journal(database_);
  const Outbox outbox(database_);
  AlertCheckpoint whole = state_;
  whole.book = book_;
  journal.keep_state(kStateName, to_text(whole));
  for (const auto& [notice, to_send] : pending_) {
    journal.add(record_of(site_.name, notice));
    for (const DeliveryWorker& worker : workers_) {
      if (to_send && wants(worker.route(), notice)) outbox.add(worker.route().key, message_of(site_.name, notice));
    }
  }
  for (const DeliveryWorker& worker : workers_) {
    if (result_ && worker.route().results) outbox.add(worker.route().key, *result_);
  }
}

void AlertDispatcher::dispatch() {
  for (DeliveryWorker& worker : workers_) {
    if (!pending_.empty() || (result_ && worker.route().results)) worker.wake(!pending_.empty());
  }
  pending_.clear();
  result_.reset();
  if (unrecorded_.empty() && std::exchange(marked_, false)) forget_unrecorded(database_.path());
  carried_ = 0;
  changed_ = false;
}

void AlertDispatcher::dispatch_unrecorded() {
  for (; carried_ < count(pending_); ++carried_) {
    const auto& [notice, to_send] = pending_[carried_];
    if (to_send) mark_unrecorded(database_.path(), notice.alert);
    marked_ = true;
    for (DeliveryWorker& worker : workers_) {
      if (to_send && wants(worker.route(), notice)) worker.carry(message_of(site_.name, notice));
    }
  }
}

bool AlertDispatcher::is_idle() const { return std::ranges::all_of(workers_, &DeliveryWorker::is_idle); }

bool AlertDispatcher::is_stalled() const {
  return std::ranges::all_of(
      workers_, [](const DeliveryWorker& worker) { return worker.is_idle() || !worker.state().trouble.error.empty(); });
}

}  // namespace sightline
