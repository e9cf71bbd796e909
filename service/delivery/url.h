#pragma once

#include <string>

namespace sightline {

struct Url {
  /// It may hold a token, so only `origin()` is ever shown.
  std::string whole;
  std::string scheme;
  /// Without the brackets of an IPv6 address.
  std::string host;
  /// 0 if none is given.
  int port = 0;
  bool has_login = false;

  std::string origin() const;
  bool loopback() const;
};

/// Throws ValueError, which does not repeat the text.
Url parse_url(const std::string& text);

}  // namespace sightline
