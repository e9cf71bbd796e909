#include "service/delivery/delivery_worker.h"

namespace sightline {
namespace {

using Seconds = std::chrono::duration<double>;

constexpr double kFirstPause = 0.25;
constexpr double kLongestPause = 60;

}  // namespace

DeliveryWorker::DeliveryWorker(Route route, const std::string& store, Log log)
    : route_(std::move(route)),
      database_(store, Database::Open::existing),
      log_(std::move(log)),
      state_{route_.name},
      thread_([this] { work(); }) {}

DeliveryWorker::~DeliveryWorker() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_all();
  thread_.join();
}

DeliveryState DeliveryWorker::state() const {
  const std::lock_guard lock(mutex_);
  return state_;
}

void DeliveryWorker::wake(bool urgent) {
  const std::lock_guard lock(mutex_);
  news_ = true;
  urgent_ = urgent_ || urgent;
  changed_.notify_all();
}

void DeliveryWorker::carry(OutboxMessage message) {
  const std::lock_guard lock(mutex_);
  carried_.push_back(std::move(message));
  news_ = urgent_ = true;
  changed_.notify_all();
}

bool DeliveryWorker::finish(const std::function<bool()>& give_up) {
  std::unique_lock lock(mutex_);
  while (news_ || !idle_) {
    if (give_up()) return false;
    changed_.wait_for(lock, Seconds(0.05));
  }
  return true;
}

void DeliveryWorker::work() {
  double pause = kFirstPause;
  std::unique_lock lock(mutex_);
  while (!stopping_) {
    news_ = urgent_ = idle_ = false;
    lock.unlock();
    const bool arrived = make_round();
    route_.channel->rest();
    lock.lock();
    if (arrived) {
      pause = kFirstPause;
      idle_ = state_.waiting == 0;
      changed_.notify_all();
      changed_.wait(lock, [&] { return stopping_ || news_ || !idle_; });
    } else {
      const bool cut_short = changed_.wait_for(lock, Seconds(pause), [&] { return stopping_ || urgent_; });
      pause = cut_short ? kFirstPause : std::min(2 * pause, kLongestPause);
    }
  }
}

bool DeliveryWorker::collect(std::vector<OutboxMessage>& messages) {
  bool current = true;
  // Results come a few at a time, so the outbox may hold more than it gives. Unknown if it cannot be read.
  std::optional<int> not_fetched;
  try {
    const Outbox outbox(database_);
    std::vector<OutboxMessage> stored = outbox.waiting(route_.name);
    not_fetched = std::max(0, outbox.count_waiting(route_.name) - count(stored));
    for (OutboxMessage& message : stored) {
      if (!unrecorded_.contains(message.id)) {
        messages.push_back(std::move(message));
      } else {
        // A store that is held by another program makes each attempt wait, so one failure is enough.
        current = current && record(message, "");
      }
    }
  } catch (const std::exception& error) {
    log_(route_.name + ": the outbox cannot be read: " + error.what());
    current = false;
  }
  const std::lock_guard lock(mutex_);
  // Once the outbox has a message, it has its place in the order there.
  std::erase_if(carried_, [&](const OutboxMessage& message) {
    return std::ranges::find(messages, message.id, &OutboxMessage::id) != messages.end();
  });
  messages.insert(messages.end(), carried_.begin(), carried_.end());
  if (not_fetched) state_.waiting = count(messages) + *not_fetched;
  return current;
}

bool DeliveryWorker::make_round() {
  std::vector<OutboxMessage> messages;
  bool recorded = collect(messages);
  std::set<int> held_up;
  for (const OutboxMessage& message : messages) {
    if (stopping_) return false;
    if (held_up.contains(message.alert)) continue;
    try {
      route_.channel->send(message, stopping_);
    } catch (const DeliveryError& error) {
      if (stopping_) return false;
      record(message, error.what());
      note(message, error.what());
      if (!error.refused()) return false;
      held_up.insert(message.alert);
      continue;
    }
    if (!record(message, "")) {
      unrecorded_.insert(message.id);
      // One that was carried can be recorded only once it is in the outbox, and that wakes the worker.
      recorded = recorded && message.row == 0;
    }
    note(message, "");
  }
  return recorded && held_up.empty();
}

bool DeliveryWorker::record(const OutboxMessage& message, const std::string& error) {
  if (message.row == 0) return false;
  try {
    Outbox(database_).record_attempt(message, error);
  } catch (const std::exception&) {
    return false;
  }
  if (error.empty()) unrecorded_.erase(message.id);
  return true;
}

void DeliveryWorker::note(const OutboxMessage& message, const std::string& error) {
  std::unique_lock lock(mutex_);
  const bool repeated = error == state_.error;
  state_.error = error;
  ++(error.empty() ? state_.delivered : state_.failures);
  if (error.empty()) {
    state_.waiting = std::max(0, state_.waiting - 1);
    std::erase_if(carried_, [&](const OutboxMessage& other) { return other.id == message.id; });
  }
  lock.unlock();
  if (!error.empty() && !repeated)
    log_(route_.name + ": cannot deliver to " + route_.destination + ", and will keep trying: " + error);
  if (error.empty() && message.alert != OutboxMessage::kResult) log_(route_.name + ": delivered " + message.id);
}

}  // namespace sightline
