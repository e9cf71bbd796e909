#include "service/alert_dispatcher.h"

#include <fmt/format.h>

#include <utility>

#include "monitor/watch/rules.h"
#include "service/documents.h"
#include "service/log.h"

namespace sightline {
namespace {

constexpr const char* kStateName = "alerts";

bool wants(const Route& route, const Notice& notice) {
  return !route.alarms_only || notice.alert.severity == Severity::alarm;
}

}  // namespace

AlertDispatcher::AlertDispatcher(const Site& site, std::vector<Route> routes, const Database& database)
    : site_(site), database_(database), state_(alerts_from_text(Journal(database).state(kStateName))) {
  state_.book.last_number =
      std::max(state_.book.last_number, static_cast<int>(database.integer("SELECT max(alert) FROM notices")));
  std::set<std::string> orphaned;
  for (const Outbox::Undelivered& message : Outbox(database).undelivered()) orphaned.insert(message.channel);
  for (Route& route : routes) {
    orphaned.erase(route.name);
    workers_.emplace_back(std::move(route), database.path(), log_line);
  }
  for (const std::string& channel : orphaned)
    log_line("alerts are waiting for " + channel + ", which the settings no longer have; they stay in the outbox");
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
    log_line(
        fmt::format("alert {} {} ({}, {}): {}", record.alert, record.state, record.rule, record.severity, record.text));
    pending_.push_back(notice);
    ++notices_;
  }
}

void AlertDispatcher::take(const std::vector<RuleEvidence>& evidence, const Moment& now) {
  queue(state_.book.step(evidence, now, site_.watch));
}

void AlertDispatcher::take(const EpochFindings& findings, const Moment& now) {
  take(weigh(findings, site_.watch), now);
  changed_ = true;
  if (std::ranges::any_of(workers_, [](const DeliveryWorker& worker) { return worker.route().results; }))
    result_ = {.id = fmt::format("epoch-{}", findings.epoch),
               .time = now.time,
               .json = epoch_json(site_.name, findings, true)};
}

void AlertDispatcher::take_acknowledgements(const Moment& now) {
  for (const Acknowledgement& word : Journal(database_).acknowledgements_after(state_.acknowledgement)) {
    queue(state_.book.acknowledge(
        word.alert, "acknowledged by " + word.author + (word.remark.empty() ? "" : " (" + word.remark + ")"), now));
    state_.acknowledgement = word.id;
    changed_ = true;
  }
}

void AlertDispatcher::follow_renewal(int renewal, const Moment& now) {
  if (std::exchange(state_.renewal, renewal) == renewal) return;
  queue(state_.book.forget_reference(now));
  changed_ = true;
}

void AlertDispatcher::drop(const std::function<bool(Rule, const std::string&)>& doomed, const std::string& remark,
                           const Moment& now) {
  queue(state_.book.drop(doomed, remark, now));
  changed_ = true;
}

void AlertDispatcher::write() const {
  if (!has_news()) return;
  const Journal journal(database_);
  const Outbox outbox(database_);
  journal.keep_state(kStateName, to_text(state_));
  for (const Notice& notice : pending_) {
    journal.add(record_of(site_.name, notice));
    for (const DeliveryWorker& worker : workers_) {
      if (wants(worker.route(), notice)) outbox.add(worker.route().name, message_of(site_.name, notice));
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
    for (DeliveryWorker& worker : workers_) {
      if (wants(worker.route(), pending_[carried_])) worker.carry(message_of(site_.name, pending_[carried_]));
    }
  }
}

void AlertDispatcher::finish(const std::function<bool()>& give_up) {
  for (DeliveryWorker& worker : workers_) {
    if (!worker.finish(give_up)) return;
  }
}

}  // namespace sightline
