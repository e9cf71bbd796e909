#include "service/alert_dispatcher.h"

#include <fmt/format.h>

#include <set>
#include <utility>

#include "core/time.h"
#include "service/documents.h"
#include "service/log.h"

namespace sightline {
namespace {

constexpr const char* kStateName = "alerts";

bool wants(const Route& route, const Notice& notice) {
  return !route.alarms_only || notice.alert.severity == Severity::alarm;
}

}  // namespace

AlertDispatcher::AlertDispatcher(const Site& site, std::vector<Route> routes, const Database& database, AlertBook& book)
    : site_(site), database_(database), book_(book), state_(alerts_from_text(Journal(database).state(kStateName))) {
  book_ = std::exchange(state_.book, {});
  if (book_.last_number == 0) close_forgotten_alerts();
  book_.last_number = std::max(book_.last_number, static_cast<int>(database.integer("SELECT max(alert) FROM notices")));
  std::set<std::string> orphaned;
  for (const Outbox::Undelivered& message : Outbox(database).undelivered()) orphaned.insert(message.channel);
  for (Route& route : routes) {
    orphaned.erase(route.name);
    workers_.emplace_back(std::move(route), database.path(), log_line);
  }
  for (const std::string& channel : orphaned)
    log_line("alerts are waiting for " + channel + ", which the settings no longer have; they stay in the outbox");
}

/// The record has open alerts although the state has none, so somebody emptied that. A cause that stands alerts again.
void AlertDispatcher::close_forgotten_alerts() {
  std::map<int, Alert> forgotten;
  for (const StoredNotice& record : Journal(database_).notices(true)) {
    const auto rule = std::ranges::find(kRuleTraits, record.rule, &RuleTraits::name);
    if (rule == kRuleTraits.end()) continue;
    Alert& alert = forgotten
                       .try_emplace(record.alert,
                                    Alert{.number = record.alert, .raised = {record.time, record.epoch}, .notices = 1})
                       .first->second;
    alert.rule = static_cast<Rule>(rule - kRuleTraits.begin());
    alert.severity = record.severity == name_of(Severity::alarm) ? Severity::alarm : Severity::warning;
    alert.causes = {{.points = record.points, .text = record.text}};
    ++alert.notices;
  }
  for (const auto& [number, alert] : forgotten)
    queue({{alert,
            AlertState::cleared,
            {time_now(), alert.raised.epoch},
            "the service has lost its state, and alerts again if the cause stands"}});
}

std::vector<DeliveryState> AlertDispatcher::channels() const {
  std::vector<DeliveryState> states;
  states.reserve(workers_.size());
  for (const DeliveryWorker& worker : workers_) states.push_back(worker.state());
  return states;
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
      if (to_send && wants(worker.route(), notice)) outbox.add(worker.route().name, message_of(site_.name, notice));
    }
  }
  for (const DeliveryWorker& worker : workers_) {
    if (result_ && worker.route().results) outbox.add(worker.route().name, *result_);
  }
}

void AlertDispatcher::dispatch() {
  for (DeliveryWorker& worker : workers_) {
    if (!pending_.empty() || (result_ && worker.route().results)) worker.wake(!pending_.empty());
  }
  pending_.clear();
  result_.reset();
  carried_ = 0;
  changed_ = false;
}

void AlertDispatcher::dispatch_unrecorded() {
  for (; carried_ < count(pending_); ++carried_) {
    const auto& [notice, to_send] = pending_[carried_];
    for (DeliveryWorker& worker : workers_) {
      if (to_send && wants(worker.route(), notice)) worker.carry(message_of(site_.name, notice));
    }
  }
}

void AlertDispatcher::finish(const std::function<bool()>& give_up) {
  for (DeliveryWorker& worker : workers_) {
    if (!worker.finish(give_up)) return;
  }
}

}  // namespace sightline
