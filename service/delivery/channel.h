#pragma once

#include <atomic>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "io/store/outbox.h"
#include "service/delivery/delivery_settings.h"

namespace sightline {

/// A message did not arrive. Its text holds no secret, and nothing that the receiver said.
class DeliveryError : public std::runtime_error {
 public:
  DeliveryError(const std::string& message, bool refused) : std::runtime_error(message), refused_(refused) {}

  /// The receiver answered, so it may take other messages.
  bool refused() const { return refused_; }

 private:
  bool refused_;
};

/// A way to reach a receiver. One thread uses it at a time.
class Channel {
 public:
  Channel() = default;
  Channel(const Channel&) = delete;
  Channel& operator=(const Channel&) = delete;
  virtual ~Channel() = default;

  /// Returns once the receiver has confirmed. Throws DeliveryError, at once when `cancelled` becomes true.
  virtual void send(const OutboxMessage& message, const std::atomic<bool>& cancelled) = 0;
  /// Nothing is waiting, so a connection can be closed.
  virtual void rest() {}
};

std::unique_ptr<Channel> webhook_channel(const WebhookSettings& settings, double timeout);
std::unique_ptr<Channel> email_channel(const EmailSettings& settings, double timeout);
std::unique_ptr<Channel> mqtt_channel(const MqttSettings& settings, double timeout);
std::unique_ptr<Channel> command_channel(const CommandSettings& settings, double timeout);

struct Route {
  /// Its key in the outbox: `webhook`, `webhook2`, `email`, `mqtt` or `command`.
  std::string name;
  /// Where it leads, fit for a log.
  std::string destination;
  bool alarms_only = false;
  /// It gets each epoch's results too.
  bool results = false;
  std::shared_ptr<Channel> channel;
};

std::vector<Route> routes_of(const DeliverySettings& settings);

}  // namespace sightline
