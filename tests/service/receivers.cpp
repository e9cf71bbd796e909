#include "tests/service/receivers.h"

#include <arpa/inet.h>
#include <fmt/format.h>
#include <mosquitto.h>
#include <netinet/in.h>
#include <openssl/ssl.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <list>

#include "core/numbers.h"
#include "core/text.h"
#include "core/time.h"
#include "tests/support/files.h"

namespace sightline::testing {
namespace {

sockaddr_in loopback(int port) {
  return {.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
}

void say(int descriptor, const std::string& text) { ::send(descriptor, text.data(), text.size(), MSG_NOSIGNAL); }

/// A client's connection, which can go on under TLS.
class Dialogue {
 public:
  explicit Dialogue(int descriptor) : descriptor_(descriptor) {}

  void tell(const std::string& text) const {
    session_ ? void(SSL_write(session_.get(), text.data(), count(text))) : say(descriptor_, text);
  }

  /// Empty at the end.
  std::string line() const {
    return until([](const std::string& text) { return text.ends_with('\n'); });
  }
  std::string bytes(std::size_t size) const {
    return until([&](const std::string& text) { return text.size() == size; });
  }

  bool encrypt(const SelfSigned& tls) {
    const std::unique_ptr<SSL_CTX, void (*)(SSL_CTX*)> context(SSL_CTX_new(TLS_server_method()), SSL_CTX_free);
    SSL_CTX_use_certificate_file(context.get(), tls.certificate.c_str(), SSL_FILETYPE_PEM);
    SSL_CTX_use_PrivateKey_file(context.get(), tls.key.c_str(), SSL_FILETYPE_PEM);
    session_.reset(SSL_new(context.get()));
    SSL_set_fd(session_.get(), descriptor_);
    return SSL_accept(session_.get()) == 1;
  }

 private:
  std::string until(const std::function<bool(const std::string&)>& whole) const {
    std::string text;
    for (char c = 0; !whole(text) && (session_ ? SSL_read(session_.get(), &c, 1) : read(descriptor_, &c, 1)) == 1;)
      text += c;
    return text;
  }

  int descriptor_;
  std::unique_ptr<SSL, void (*)(SSL*)> session_{nullptr, SSL_free};
};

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
  keep_documents(message.substr(std::min(message.find('{'), message.size())));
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

Listener::~Listener() {
  ending_ = true;
  shutdown(port_.descriptor(), SHUT_RDWR);
  if (thread_.joinable()) thread_.join();
}

void Listener::start(const std::function<void(int client)>& converse) {
  std::signal(SIGPIPE, SIG_IGN);
  listen(port_.descriptor(), 32);
  thread_ = std::thread([this, converse] {
    std::list<std::jthread> clients;
    for (int client = 0; (client = accept4(port_.descriptor(), nullptr, nullptr, SOCK_CLOEXEC)) >= 0;) {
      clients.emplace_back([&converse, client] {
        converse(client);
        close(client);
      });
    }
  });
}

void Listener::dawdle(double seconds) const {
  for (const double end = steady_now() + seconds; steady_now() < end && !ending_;)
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
}

void HttpReceiver::start() {
  listener_.start([this](int client) { converse(client); });
}

void HttpReceiver::converse(int client) {
  const Dialogue dialogue(client);
  const std::string request = dialogue.line();
  std::size_t length = 0;
  std::string authorization;
  for (std::string line; (line = dialogue.line()).size() > 2;) {
    const std::string value(trim(line.substr(line.find(':') + 1, line.size() - line.find(':') - 3)));
    if (line.starts_with("Content-Length:")) length = std::stoul(value);
    if (line.starts_with("Authorization:")) authorization = value;
  }
  const std::string body = dialogue.bytes(length);
  if (request.empty() || body.size() < length) return;
  const bool fails = failures > 0;
  if (fails) --failures;
  authorizations.add(authorization);
  times.add(std::to_string(steady_now()));
  (fails ? refused : bodies).add(request.starts_with("POST /hook ") ? body : request);
  listener_.dawdle(delay);
  dialogue.tell(fmt::format("HTTP/1.1 {} Test\r\n{}Content-Length: 0\r\n\r\n", fails ? failure_status.load() : 200,
                            fails && retry_after > 0 ? fmt::format("Retry-After: {}\r\n", retry_after.load()) : ""));
}

SelfSigned::SelfSigned() {
  Process maker({"openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes",
                 "-subj", "/CN=127.0.0.1", "-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out",
                 certificate});
  if (maker.stop(0) != 0) throw std::runtime_error(maker.output());
}

SmtpReceiver::SmtpReceiver(const SelfSigned* tls) : tls_(tls) {
  listener_.start([this](int client) { converse(client); });
}

void SmtpReceiver::converse(int client) {
  Dialogue dialogue(client);
  dialogue.tell("220 test\r\n");
  std::string all;
  for (std::string line; !(line = dialogue.line()).empty();) {
    all += line;
    if (line.starts_with("QUIT")) return dialogue.tell("221 bye\r\n");
    if (line.starts_with("STARTTLS")) {
      dialogue.tell("220 go on\r\n");
      if (!dialogue.encrypt(*tls_)) return;
    } else if (line.starts_with("AUTH")) {
      dialogue.tell("334 \r\n");
      all += dialogue.line();
      dialogue.tell("235 ok\r\n");
    } else if (line.starts_with("DATA")) {
      dialogue.tell("354 go on\r\n");
      while (!(line = dialogue.line()).empty() && line != ".\r\n") all += line;
      if (!line.empty()) mails.add(all);
      listener_.dawdle(delay);
      dialogue.tell("250 ok\r\n");
    } else if (line.starts_with("EHLO")) {
      dialogue.tell(fmt::format("250-test\r\n{}250 AUTH PLAIN\r\n", tls_ != nullptr ? "250-STARTTLS\r\n" : ""));
    } else {
      dialogue.tell(fmt::format("{} so\r\n", line.starts_with("RCPT TO:<moody") ? moody_status.load() : 250));
    }
  }
}

// Started by root, Mosquitto would become a user who cannot read the test's files.
Broker::Broker(const std::string& more)
    : process_({access("/usr/sbin/mosquitto", X_OK) == 0 ? "/usr/sbin/mosquitto" : "mosquitto", "-c",
                scratch_.write("broker.conf",
                               fmt::format("user root\nlistener {} 127.0.0.1\nallow_anonymous true\nlog_dest none\n{}",
                                           port_.port(), more))}) {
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
