#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>

#include "io/text/web_address.h"

namespace sightline {

struct WebRequest {
  /// `HEAD` reaches a handler as `GET`.
  std::string method;
  /// As they were sent, without the `?` between them.
  std::string path;
  std::string query;
  /// By their names in lower case.
  std::map<std::string, std::string> headers;
  std::string body;

  /// Empty if it was not sent.
  std::string header(const std::string& name) const { return headers.contains(name) ? headers.at(name) : ""; }
};

struct WebResponse {
  int status = 200;
  std::string body;
  std::string content_type = "text/plain; charset=utf-8";
  std::map<std::string, std::string> headers;
  /// Makes it a stream of server-sent events: this line of text is sent whenever it has changed. A slow client misses
  /// the states in between, so nothing queues up for it.
  std::function<std::string()> feed;
};

/// It runs in the server's one thread, so it must be quick. An exception becomes status 500.
using WebHandler = std::function<WebResponse(const WebRequest&)>;

struct WebLimits {
  unsigned header_bytes = 8192;
  unsigned body_bytes = 65536;
  /// One more closes the connection that has waited longest, so idle ones cannot shut out a health check.
  int connections = 64;
  /// Of these, how many may be streams of events.
  int streams = 32;
  /// For a whole request to arrive, and for a whole response to leave.
  double seconds = 15;
};

/// An HTTP/1.1 server in a thread of its own. It serves as long as the object lives.
class WebServer {
 public:
  /// Throws std::runtime_error if it cannot listen.
  WebServer(const WebAddress& address, WebHandler handler, const WebLimits& limits = {});
  WebServer(const WebServer&) = delete;
  WebServer& operator=(const WebServer&) = delete;
  ~WebServer();

  /// Has the streams look at their feeds now. Any thread may call it, and it does not wait.
  void wake() const;

  int port() const;
  /// `http://127.0.0.1:9477`.
  std::string url() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace sightline
