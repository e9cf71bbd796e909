#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "tests/support/files.h"
#include "tests/support/process.h"
#include "web/server.h"

struct mosquitto;

// Servers on free loopback ports, for alerts to arrive at.

namespace sightline::testing {

/// Polls until something holds, for a minute at most.
bool eventually(const std::function<bool()>& holds);

/// A TCP socket on loopback.
class Socket {
 public:
  /// Holds a free port, on which connections are refused until a server listens there.
  Socket();
  /// Connects.
  explicit Socket(int port);
  Socket(const Socket&) = delete;
  Socket& operator=(const Socket&) = delete;
  ~Socket();

  int port() const;
  int descriptor() const { return descriptor_; }
  bool connected() const { return connected_; }
  void send(const std::string& text) const;
  /// All that comes until the other side closes.
  std::string read_all() const;

 private:
  int descriptor_;
  bool connected_ = false;
};

/// The whole response, with its status line and headers.
std::string http_get(int port, const std::string& path);

/// What has arrived, from any thread.
class Inbox {
 public:
  void add(std::string message);
  std::vector<std::string> all() const;
  /// The first message with all of these parts, once it has come; empty if none does.
  std::string wait_for(const std::vector<std::string>& parts) const;

 private:
  mutable std::mutex mutex_;
  std::vector<std::string> messages_;
};

class HttpReceiver {
 public:
  std::string url() const { return "http://127.0.0.1:" + std::to_string(port_.port()) + "/hook"; }
  /// Until then it is down.
  void start();

  /// So many requests are answered with status 500 first.
  std::atomic<int> failures = 0;
  Inbox refused;
  Inbox bodies;
  Inbox authorizations;

 private:
  Socket port_;
  std::unique_ptr<WebServer> server_;
};

class SmtpReceiver {
 public:
  SmtpReceiver();
  SmtpReceiver(const SmtpReceiver&) = delete;
  SmtpReceiver& operator=(const SmtpReceiver&) = delete;
  ~SmtpReceiver();

  std::string url() const { return "smtp://127.0.0.1:" + std::to_string(port_.port()); }

  /// Each is the client's commands, followed by its message.
  Inbox mails;

 private:
  void converse(int client);

  Socket port_;
  std::thread thread_;
};

/// A real Mosquitto, with a subscriber to all topics.
class Broker {
 public:
  Broker();
  Broker(const Broker&) = delete;
  Broker& operator=(const Broker&) = delete;
  ~Broker();

  std::string url() const { return "mqtt://127.0.0.1:" + std::to_string(port_.port()); }

  /// Each is the topic, a blank and the payload.
  Inbox messages;

 private:
  Scratch scratch_;
  Socket port_;
  Process process_;
  std::atomic<bool> subscribed_ = false;
  mosquitto* subscriber_ = nullptr;
};

}  // namespace sightline::testing
