#include "app/alerts/courier.h"

namespace sightline {
namespace {

using Seconds = std::chrono::duration<double>;

constexpr double kFirstPause = 0.25;
constexpr double kLongestPause = 60;

}  // namespace

Courier::Courier(Route route, const std::string& store, Log log)
    : route_(std::move(route)),
      database_(store, Database::Open::existing),
      log_(std::move(log)),
      state_{route_.name},
      thread_([this] { work(); }) {}

Courier::~Courier() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_all();
  thread_.join();
}

CourierState Courier::state() const {
  const std::lock_guard lock(mutex_);
  return state_;
}

void Courier::wake(bool urgent) {
  const std::lock_guard lock(mutex_);
  news_ = true;
  urgent_ = urgent_ || urgent;
  changed_.notify_all();
}

void Courier::carry(Letter letter) {
  const std::lock_guard lock(mutex_);
  carried_.push_back(std::move(letter));
  news_ = urgent_ = true;
  changed_.notify_all();
}

bool Courier::finish(const std::function<bool()>& give_up) {
  std::unique_lock lock(mutex_);
  while (news_ || !idle_) {
    if (give_up()) return false;
    changed_.wait_for(lock, Seconds(0.05));
  }
  return true;
}

void Courier::work() {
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

bool Courier::collect(std::vector<Letter>& letters) {
  bool current = true;
  // Results come a few at a time, so the outbox may hold more than it gives. Unknown if it cannot be read.
  std::optional<int> not_fetched;
  try {
    const Outbox outbox(database_);
    std::vector<Letter> stored = outbox.waiting(route_.name);
    not_fetched = std::max(0, outbox.count_waiting(route_.name) - count(stored));
    for (Letter& letter : stored) {
      if (!unrecorded_.contains(letter.id)) {
        letters.push_back(std::move(letter));
      } else {
        // A store that is held by another program makes each attempt wait, so one failure is enough.
        current = current && record(letter, "");
      }
    }
  } catch (const std::exception& error) {
    log_(route_.name + ": the outbox cannot be read: " + error.what());
    current = false;
  }
  const std::lock_guard lock(mutex_);
  // Once the outbox has a letter, it has its place in the order there.
  std::erase_if(carried_, [&](const Letter& letter) {
    return std::ranges::find(letters, letter.id, &Letter::id) != letters.end();
  });
  letters.insert(letters.end(), carried_.begin(), carried_.end());
  if (not_fetched) state_.waiting = count(letters) + *not_fetched;
  return current;
}

bool Courier::make_round() {
  std::vector<Letter> letters;
  bool recorded = collect(letters);
  std::set<int> held_up;
  for (const Letter& letter : letters) {
    if (stopping_) return false;
    if (held_up.contains(letter.alert)) continue;
    try {
      route_.channel->send(letter, stopping_);
    } catch (const DeliveryError& error) {
      if (stopping_) return false;
      record(letter, error.what());
      note(letter, error.what());
      if (!error.refused()) return false;
      held_up.insert(letter.alert);
      continue;
    }
    if (!record(letter, "")) {
      unrecorded_.insert(letter.id);
      // One that was carried can be recorded only once it is in the outbox, and that wakes the courier.
      recorded = recorded && letter.row == 0;
    }
    note(letter, "");
  }
  return recorded && held_up.empty();
}

bool Courier::record(const Letter& letter, const std::string& error) {
  if (letter.row == 0) return false;
  try {
    Outbox(database_).record_attempt(letter, error);
  } catch (const std::exception&) {
    return false;
  }
  if (error.empty()) unrecorded_.erase(letter.id);
  return true;
}

void Courier::note(const Letter& letter, const std::string& error) {
  std::unique_lock lock(mutex_);
  const bool repeated = error == state_.error;
  state_.error = error;
  ++(error.empty() ? state_.delivered : state_.failures);
  if (error.empty()) {
    state_.waiting = std::max(0, state_.waiting - 1);
    std::erase_if(carried_, [&](const Letter& other) { return other.id == letter.id; });
  }
  lock.unlock();
  if (!error.empty() && !repeated)
    log_(route_.name + ": cannot deliver to " + route_.destination + ", and will keep trying: " + error);
  if (error.empty() && letter.alert != Letter::kResult) log_(route_.name + ": delivered " + letter.id);
}

}  // namespace sightline
