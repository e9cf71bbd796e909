#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <set>
#include <thread>

#include "service/delivery/channel.h"

namespace sightline {

struct DeliveryState {
  std::string name;
  /// Alerts and results that have not arrived yet.
  int waiting = 0;
  /// Since the service started.
  int delivered = 0;
  int failures = 0;
  /// Of the last attempt; empty if it succeeded.
  std::string error;
};

/// Delivers one route's messages from the outbox, in a thread of its own, so that a dead receiver delays no other. It
/// tries until each has arrived. The messages of one alert keep their order; one that is refused holds up no other.
class DeliveryWorker {
 public:
  using Log = std::function<void(const std::string&)>;

  DeliveryWorker(Route route, const std::string& store, Log log);
  DeliveryWorker(const DeliveryWorker&) = delete;
  DeliveryWorker& operator=(const DeliveryWorker&) = delete;
  ~DeliveryWorker();

  const Route& route() const { return route_; }
  DeliveryState state() const;

  /// The outbox has new messages. Only an urgent one cuts a pause between attempts short.
  void wake(bool urgent);
  /// For a message that the store could not take, as when its disk is full. It may be put in the outbox later.
  void carry(OutboxMessage message);
  /// Waits until nothing is waiting. False if `give_up()` came first.
  bool finish(const std::function<bool()>& give_up);

 private:
  void work();
  /// Returns whether all that was tried arrived, and the outbox knows of it.
  bool make_round();
  /// Fetches the next messages to send. Returns whether the outbox could be read and brought up to date.
  bool collect(std::vector<OutboxMessage>& messages);
  /// Returns whether the outbox has taken note of the attempt.
  bool record(const OutboxMessage& message, const std::string& error);
  void note(const OutboxMessage& message, const std::string& error);

  Route route_;
  Database database_;
  Log log_;
  /// The ids of messages that have arrived, of which the outbox does not know that yet.
  std::set<std::string> unrecorded_;

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  DeliveryState state_;
  std::vector<OutboxMessage> carried_;
  bool news_ = true;
  bool urgent_ = false;
  bool idle_ = false;
  std::atomic<bool> stopping_ = false;
  std::thread thread_;
};

}  // namespace sightline
