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

void Courier::finish(const std::function<bool()>& give_up) {
  std::unique_lock lock(mutex_);
  while ((news_ || !idle_) && !give_up()) changed_.wait_for(lock, Seconds(0.05));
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

std::vector<Letter> Courier::waiting_letters() {
  const Outbox outbox(database_);
  std::vector<Letter> letters = outbox.waiting(route_.name);
  std::erase_if(letters, [&](const Letter& letter) { return unrecorded_.contains(letter.row); });
  const int stored = outbox.count_waiting(route_.name) - count(unrecorded_);
  const std::lock_guard lock(mutex_);
  letters.insert(letters.end(), carried_.begin(), carried_.end());
  state_.waiting = letters.empty() ? 0 : std::max(stored, 0) + count(carried_);
  return letters;
}

bool Courier::make_round() {
  std::vector<Letter> letters;
  bool readable = true;
  try {
    letters = waiting_letters();
  } catch (const std::exception& error) {
    log_(route_.name + ": the outbox cannot be read: " + error.what());
    const std::lock_guard lock(mutex_);
    letters = carried_;
    readable = false;
  }
  std::set<int> held_up;
  for (const Letter& letter : letters) {
    if (stopping_) return false;
    if (held_up.contains(letter.alert)) continue;
    try {
      route_.channel->send(letter, stopping_);
      note(letter, "");
    } catch (const DeliveryError& error) {
      if (!stopping_) note(letter, error.what());
      if (!error.refused()) return false;
      held_up.insert(letter.alert);
    }
  }
  return readable && held_up.empty();
}

void Courier::note(const Letter& letter, const std::string& error) {
  try {
    if (letter.row != 0) Outbox(database_).record_attempt(letter, error);
  } catch (const StoreError&) {
    if (error.empty()) unrecorded_.insert(letter.row);
  }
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
