#include "tests/service/receivers.h"

#include <arpa/inet.h>
#include <fmt/format.h>
#include <mosquitto.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "core/time.h"

namespace sightline::testing {
namespace {

sockaddr_in loopback(int port) {
  return {.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
}

void say(int descriptor, const std::string& text) { ::send(descriptor, text.data(), text.size(), MSG_NOSIGNAL); }

/// Empty at the end.
std::string line_from(int descriptor) {
  std::string line;
  for (char c = 0; !line.ends_with('\n') && read(descriptor, &c, 1) == 1;) line += c;
  return line;
}

}  // namespace

bool eventually(const std::function<bool()>& holds) {
  for (const double deadline = steady_now() + 60; steady_now() < deadline;) {
    if (holds()) return true;
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
  return false;
}

Socket::Socket() : descriptor_(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
  const sockaddr_in address = loopback(0);
  if (bind(descriptor_, reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0)
    throw std::runtime_error("there is no free port");
  const int yes = 1;
  setsockopt(descriptor_, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
}

Socket::Socket(int port) : descriptor_(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
  const timeval patience{.tv_sec = 60};
  setsockopt(descriptor_, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
  const sockaddr_in address = loopback(port);
  connected_ = connect(descriptor_, reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0;
}

Socket::~Socket() { close(descriptor_); }

int Socket::port() const {
  sockaddr_in address{};
  socklen_t size = sizeof address;
  getsockname(descriptor_, reinterpret_cast<sockaddr*>(&address), &size);
  return ntohs(address.sin_port);
}

void Socket::send(const std::string& text) const { say(descriptor_, text); }

std::string Socket::read_all() const {
  std::string text;
  std::array<char, 4096> chunk{};
  ssize_t size = 0;
  while ((size = read(descriptor_, chunk.data(), chunk.size())) > 0) text.append(chunk.data(), size);
  return size < 0 && errno == EAGAIN ? text + "(still open)" : text;
}

std::string http_get(int port, const std::string& path) {
  const Socket client(port);
  client.send("GET " + path + " HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n");
  return client.read_all();
}

void Inbox::add(std::string message) {
  const std::lock_guard lock(mutex_);
  messages_.push_back(std::move(message));
}

std::vector<std::string> Inbox::all() const {
  const std::lock_guard lock(mutex_);
  return messages_;
}

std::string Inbox::wait_for(const std::vector<std::string>& parts) const {
  std::string found;
  eventually([&] {
    const std::lock_guard lock(mutex_);
    const auto match = std::ranges::find_if(messages_, [&](const std::string& message) {
      return std::ranges::all_of(parts,
                                 [&](const std::string& part) { return message.find(part) != std::string::npos; });
    });
    if (match != messages_.end()) found = *match;
    return !found.empty();
  });
  return found;
}

void HttpReceiver::start() {
  server_ = std::make_unique<WebServer>(WebAddress{.port = port_.port()}, [this](WebRequest request) {
    if (request.method != "POST" || request.path != "/hook") return WebResponse{404};
    authorizations.add(request.headers["authorization"]);
    const bool fails = failures > 0;
    if (fails) --failures;
    (fails ? refused : bodies).add(request.body);
    return WebResponse{fails ? 500 : 204};
  });
}

SmtpReceiver::SmtpReceiver() {
  listen(port_.descriptor(), 8);
  thread_ = std::thread([this] {
    for (int client = 0; (client = accept4(port_.descriptor(), nullptr, nullptr, SOCK_CLOEXEC)) >= 0; close(client))
      converse(client);
  });
}

SmtpReceiver::~SmtpReceiver() {
  shutdown(port_.descriptor(), SHUT_RDWR);
  thread_.join();
}

void SmtpReceiver::converse(int client) {
  say(client, "220 test\r\n");
  std::string all;
  for (std::string line; !(line = line_from(client)).empty();) {
    all += line;
    if (line.starts_with("QUIT")) return say(client, "221 bye\r\n");
    if (line.starts_with("AUTH")) {
      say(client, "334 \r\n");
      all += line_from(client);
      say(client, "235 ok\r\n");
      continue;
    }
    if (line.starts_with("DATA")) {
      say(client, "354 go on\r\n");
      while (!(line = line_from(client)).empty() && line != ".\r\n") all += line;
      if (!line.empty()) mails.add(all);
    }
    say(client, line.starts_with("EHLO") ? "250-test\r\n250 AUTH PLAIN\r\n" : "250 ok\r\n");
  }
}

Broker::Broker()
    : process_(
          {access("/usr/sbin/mosquitto", X_OK) == 0 ? "/usr/sbin/mosquitto" : "mosquitto", "-c",
           scratch_.write("broker.conf",
                          fmt::format("listener {} 127.0.0.1\nallow_anonymous true\nlog_dest none\n", port_.port()))}) {
  if (!eventually([&] { return Socket(port_.port()).connected(); }))
    throw std::runtime_error("the broker did not start");
  mosquitto_lib_init();
  subscriber_ = mosquitto_new(nullptr, true, this);
  mosquitto_subscribe_callback_set(subscriber_, [](mosquitto*, void* self, int, int, const int*) {
    static_cast<Broker*>(self)->subscribed_ = true;
  });
  mosquitto_message_callback_set(subscriber_, [](mosquitto*, void* self, const mosquitto_message* message) {
    static_cast<Broker*>(self)->messages.add(
        message->topic + (" " + std::string(static_cast<char*>(message->payload), message->payloadlen)));
  });
  mosquitto_connect(subscriber_, "127.0.0.1", port_.port(), 60);
  mosquitto_subscribe(subscriber_, nullptr, "#", 1);
  mosquitto_loop_start(subscriber_);
  eventually([&] { return subscribed_.load(); });
}

Broker::~Broker() {
  mosquitto_disconnect(subscriber_);
  mosquitto_loop_stop(subscriber_, false);
  mosquitto_destroy(subscriber_);
}

}  // namespace sightline::testing
