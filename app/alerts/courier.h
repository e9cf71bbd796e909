#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <set>
#include <thread>

#include "app/alerts/channel.h"

namespace sightline {

struct CourierState {
  std::string name;
  /// Alerts and results that have not arrived yet.
  int waiting = 0;
  /// Since the service started.
  int delivered = 0;
  int failures = 0;
  /// Of the last attempt; empty if it succeeded.
  std::string error;
};

/// Delivers one route's letters from the outbox, in a thread of its own, so that a dead receiver delays no other. It
/// tries until each has arrived. The letters of one alert keep their order; one that is refused holds up no other.
class Courier {
 public:
  using Log = std::function<void(const std::string&)>;

  Courier(Route route, const std::string& store, Log log);
  Courier(const Courier&) = delete;
  Courier& operator=(const Courier&) = delete;
  ~Courier();

  const Route& route() const { return route_; }
  CourierState state() const;

  /// The outbox has new letters. Only an urgent one cuts a pause between attempts short.
  void wake(bool urgent);
  /// For a letter that the store could not take, as when its disk is full. It may be put in the outbox later.
  void carry(Letter letter);
  /// Waits until nothing is waiting. False if `give_up()` came first.
  bool finish(const std::function<bool()>& give_up);

 private:
  void work();
  /// Returns whether all that was tried arrived, and the outbox knows of it.
  bool make_round();
  /// Fetches the next letters to send. Returns whether the outbox could be read and brought up to date.
  bool collect(std::vector<Letter>& letters);
  /// Returns whether the outbox has taken note of the attempt.
  bool record(const Letter& letter, const std::string& error);
  void note(const Letter& letter, const std::string& error);

  Route route_;
  Database database_;
  Log log_;
  /// The ids of letters that have arrived, of which the outbox does not know that yet.
  std::set<std::string> unrecorded_;

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  CourierState state_;
  std::vector<Letter> carried_;
  bool news_ = true;
  bool urgent_ = false;
  bool idle_ = false;
  std::atomic<bool> stopping_ = false;
  std::thread thread_;
};

}  // namespace sightline
