#include <mosquitto.h>

#include <system_error>

#include "core/time.h"
#include "service/delivery/channel.h"

namespace sightline {
namespace {

constexpr int kKeepAlive = 60;
constexpr int kAtLeastOnce = 1;

class Mqtt final : public Channel {
 public:
  Mqtt(MqttSettings settings, double timeout) : settings_(std::move(settings)), timeout_(timeout) {}

  void send(const OutboxMessage& message, const std::atomic<bool>& cancelled) override {
    const double deadline = steady_now() + timeout_;
    try {
      if (!client_) connect(deadline, cancelled);
      // The newest result is retained, so that a dashboard has it at once.
      const bool result = message.alert == OutboxMessage::kResult;
      answer_ = kWaiting;
      check(mosquitto_publish(client_.get(), nullptr, (settings_.topic + (result ? "/epochs" : "/alerts")).c_str(),
                              count(message.json), message.json.data(), kAtLeastOnce, result));
      wait(deadline, cancelled);
    } catch (const DeliveryError&) {
      client_.reset();
      throw;
    }
  }

  void rest() override {
    if (client_) mosquitto_disconnect(client_.get());
    client_.reset();
  }

 private:
  static constexpr int kWaiting = -1;

  void check(int result) const {
    if (answer_ > 0) throw DeliveryError(mosquitto_connack_string(answer_), false);
    if (result == MOSQ_ERR_ERRNO) throw DeliveryError(std::generic_category().message(errno), false);
    if (result != MOSQ_ERR_SUCCESS) throw DeliveryError(mosquitto_strerror(result), false);
  }

  void connect(double deadline, const std::atomic<bool>& cancelled) {
    answer_ = kWaiting;
    client_.reset(mosquitto_new(nullptr, true, &answer_));
    if (!client_) throw DeliveryError("libmosquitto cannot start", false);
    mosquitto* client = client_.get();
    mosquitto_connect_callback_set(client,
                                   [](mosquitto*, void* answer, int code) { *static_cast<int*>(answer) = code; });
    mosquitto_publish_callback_set(client, [](mosquitto*, void* answer, int) { *static_cast<int*>(answer) = 0; });
    mosquitto_int_option(client, MOSQ_OPT_TCP_NODELAY, 1);
    const Login& login = settings_.login;
    if (!login.user.empty())
      check(mosquitto_username_pw_set(client, login.user.c_str(),
                                      login.password.empty() ? nullptr : login.password.c_str()));
    const Url& broker = settings_.broker;
    const bool secure = broker.scheme == "mqtts";
    if (secure) {
      check(login.ca_file.empty()
                ? mosquitto_int_option(client, MOSQ_OPT_TLS_USE_OS_CERTS, 1)
                : mosquitto_tls_set(client, login.ca_file.c_str(), nullptr, nullptr, nullptr, nullptr));
    }
    const int usual_port = secure ? 8883 : 1883;
    check(
        mosquitto_connect_async(client, broker.host.c_str(), broker.port != 0 ? broker.port : usual_port, kKeepAlive));
    wait(deadline, cancelled);
  }

  void wait(double deadline, const std::atomic<bool>& cancelled) {
    while (answer_ == kWaiting) {
      if (cancelled || steady_now() > deadline) throw DeliveryError("the broker did not answer in time", false);
      check(mosquitto_loop(client_.get(), 100, 1));
    }
  }

  MqttSettings settings_;
  double timeout_;
  /// The broker's code for the last request; 0 if it agreed.
  int answer_ = kWaiting;
  std::unique_ptr<mosquitto, void (*)(mosquitto*)> client_{nullptr, &mosquitto_destroy};
};

}  // namespace

std::unique_ptr<Channel> mqtt_channel(const MqttSettings& settings, double timeout) {
  static const int started = mosquitto_lib_init();
  if (started != MOSQ_ERR_SUCCESS) throw std::runtime_error("libmosquitto cannot start");
  return std::make_unique<Mqtt>(settings, timeout);
}

}  // namespace sightline
