#include "web/server.h"

// Boost 1.74 uses std::exchange without including it.
#include <utility>
//
#include <atomic>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/write.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/read.hpp>
#include <boost/beast/http/string_body.hpp>
#include <boost/beast/http/write.hpp>
#include <list>
#include <optional>
#include <sstream>
#include <thread>

#include "core/errors.h"
#include "core/numbers.h"
#include "core/text.h"

namespace sightline {
namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;
using asio::ip::tcp;
using ErrorCode = boost::system::error_code;

/// A stream with no news sends a `ping` this often, so that both ends notice a dead link.
constexpr std::chrono::seconds kPingInterval(3);

WebRequest plain_request(http::request<http::string_body> message) {
  const std::string target(message.target());
  const std::size_t mark = std::min(target.find('?'), target.size());
  WebRequest request{.method = message.method() == http::verb::head ? "GET" : std::string(message.method_string()),
                     .path = target.substr(0, mark),
                     .query = target.substr(std::min(mark + 1, target.size())),
                     .body = std::move(message.body())};
  for (const auto& field : message)
    request.headers[lower(std::string(field.name_string()))] = std::string(field.value());
  return request;
}

class Connection : public std::enable_shared_from_this<Connection> {
 public:
  Connection(tcp::socket socket, const WebHandler& handler, const WebLimits& limits, int& streams)
      : socket_(std::move(socket)),
        timer_(socket_.get_executor()),
        handler_(handler),
        limits_(limits),
        streams_(streams) {}

  void read() {
    auto& parser = parser_.emplace();
    parser.header_limit(limits_.header_bytes);
    parser.body_limit(limits_.body_bytes);
    start_timer();
    http::async_read(socket_, buffer_, parser, [self = shared_from_this(), &parser](ErrorCode error, std::size_t) {
      self->answer(error, parser);
    });
  }

  void close() {
    ErrorCode ignored;
    std::ignore = socket_.close(ignored);
    timer_.cancel();
    if (std::exchange(feed_, nullptr)) --streams_;
  }

  /// Sends the feed's news, or else `otherwise`, unless it is still sending.
  void push(const std::string& otherwise = "") {
    if (!feed_ || !outgoing_.empty()) return;
    std::string state;
    try {
      state = trim(feed_());
    } catch (const std::exception&) {
      return close();
    }
    send(std::exchange(sent_, state) != state ? "data: " + state + "\n\n" : otherwise);
  }

  bool open() const { return socket_.is_open(); }
  auto deadline() const { return feed_ ? asio::steady_timer::time_point::max() : timer_.expiry(); }

 private:
  using Parser = http::request_parser<http::string_body>;

  void start_timer() {
    timer_.expires_after(std::chrono::milliseconds(std::lround(1e3 * limits_.seconds)));
    timer_.async_wait([self = shared_from_this()](ErrorCode error) {
      if (!error) self->close();
    });
  }

  void answer(ErrorCode error, Parser& parser) {
    if (error == http::error::header_limit) return write({431, "The header is too large.\n"}, false, false);
    // Boost 1.74 overlooks the limit of a body that came with its header.
    if (error == http::error::body_limit || (!error && parser.get().body().size() > limits_.body_bytes))
      return write({413, "The body is too large.\n"}, false, false);
    if (error == http::error::end_of_stream ||
        (error && error.category() != make_error_code(http::error::bad_method).category()))
      return close();
    if (error) return write({400, "This is no HTTP request.\n"}, false, false);
    const bool keep = parser.get().keep_alive();
    const bool head = parser.get().method() == http::verb::head;
    WebResponse response;
    try {
      response = handler_(plain_request(parser.release()));
    } catch (const std::exception&) {
      response = {500, "The request failed.\n"};
    }
    if (!response.feed || head) return write(std::move(response), keep, head);
    if (streams_ >= limits_.streams) return write({503, "Too many pages are open.\n"}, false, false);
    ++streams_;
    feed_ = std::move(response.feed);
    send(
        "HTTP/1.1 200 OK\r\nContent-Type: text/event-stream\r\nCache-Control: no-store\r\n"
        "X-Content-Type-Options: nosniff\r\nX-Accel-Buffering: no\r\nConnection: close\r\n\r\n");
    drain();
  }

  void send(std::string text) {
    if (text.empty()) return;
    outgoing_ = std::move(text);
    start_timer();
    asio::async_write(socket_, asio::buffer(outgoing_), [self = shared_from_this()](ErrorCode error, std::size_t) {
      if (error) return self->close();
      self->outgoing_.clear();
      self->timer_.expires_after(kPingInterval);
      self->timer_.async_wait([self](ErrorCode cancelled) {
        if (!cancelled) self->push("event: ping\ndata:\n\n");
      });
      self->push();
    });
  }

  void write(WebResponse plain, bool keep, bool head) {
    response_ = {};
    response_.result(plain.status);
    response_.set(http::field::content_type, plain.content_type);
    response_.set(http::field::cache_control, "no-store");
    response_.set("X-Content-Type-Options", "nosniff");
    for (const auto& [name, value] : plain.headers) response_.set(name, printable(value));
    response_.keep_alive(keep);
    response_.content_length(plain.body.size());
    if (!head) response_.body() = std::move(plain.body);
    start_timer();
    http::async_write(socket_, response_, [self = shared_from_this(), keep](ErrorCode error, std::size_t) {
      if (error) return self->close();
      if (keep) return self->read();
      std::ignore = self->socket_.shutdown(tcp::socket::shutdown_send, error);
      self->drain();
    });
  }

  /// Closing with input unread would reset the connection, and the client could lose the response.
  void drain() {
    socket_.async_read_some(asio::buffer(unread_), [self = shared_from_this()](ErrorCode error, std::size_t) {
      error ? self->close() : self->drain();
    });
  }

  tcp::socket socket_;
  asio::steady_timer timer_;
  const WebHandler& handler_;
  const WebLimits& limits_;
  int& streams_;
  std::function<std::string()> feed_;
  std::string sent_;
  std::string outgoing_;
  boost::beast::flat_buffer buffer_;
  std::optional<Parser> parser_;
  http::response<http::string_body> response_;
  std::array<char, 4096> unread_{};
};

}  // namespace

struct WebServer::Parts {
  WebHandler handler;
  WebLimits limits;
  int streams = 0;
  std::atomic<bool> woken = false;
  asio::io_context context{1};
  tcp::acceptor acceptor{context};
  asio::steady_timer pause{context};
  tcp::endpoint endpoint;
  std::list<std::shared_ptr<Connection>> connections;
  std::thread thread;

  void accept() {
    acceptor.async_accept([this](ErrorCode error, tcp::socket socket) {
      if (error) {
        // Out of descriptors, most likely.
        pause.expires_after(std::chrono::milliseconds(100));
        return pause.async_wait([this](ErrorCode) { accept(); });
      }
      std::ignore = socket.set_option(tcp::no_delay(true), error);
      connections.remove_if([](const auto& connection) { return !connection->open(); });
      if (count(connections) >= limits.connections)
        (*std::ranges::min_element(connections, {}, [](const auto& connection) {
          return connection->deadline();
        }))->close();
      connections.emplace_back(std::make_shared<Connection>(std::move(socket), handler, limits, streams))->read();
      accept();
    });
  }
};

WebServer::WebServer(const WebAddress& address, WebHandler handler, const WebLimits& limits)
    : parts_(std::make_unique<Parts>()) {
  parts_->handler = std::move(handler);
  parts_->limits = limits;
  try {
    parts_->acceptor =
        tcp::acceptor(parts_->context, tcp::endpoint(asio::ip::make_address(address.host), address.port));
    parts_->endpoint = parts_->acceptor.local_endpoint();
  } catch (const boost::system::system_error& error) {
    throw std::runtime_error("cannot listen on " + address.host + ":" + std::to_string(address.port) + ": " +
                             error.code().message());
  }
  parts_->accept();
  parts_->thread = std::thread([parts = parts_.get()] { parts->context.run(); });
}

WebServer::~WebServer() {
  parts_->context.stop();
  parts_->thread.join();
}

void WebServer::wake() const {
  if (parts_->woken.exchange(true)) return;
  asio::post(parts_->context, [parts = parts_.get()] {
    parts->woken = false;
    for (const auto& connection : parts->connections) connection->push();
  });
}

int WebServer::port() const { return parts_->endpoint.port(); }

std::string WebServer::url() const {
  std::ostringstream text;
  text << "http://" << parts_->endpoint;
  return text.str();
}

}  // namespace sightline
