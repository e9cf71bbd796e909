#pragma once

#include <string>

namespace sightline {

struct WebAddress {
  std::string host = "127.0.0.1";
  /// 0: any free one.
  int port = 0;
};

/// `127.0.0.1:9477`, `[::1]:9477`, or a port alone, which is on loopback. Throws ValueError.
WebAddress parse_web_address(const std::string& text);

}  // namespace sightline
