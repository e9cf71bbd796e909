#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/text/setting.h"
#include "web/server.h"

namespace sightline {

/// Who may use a live page.
struct WebAccess {
  /// Empty only on loopback.
  std::string token;
  /// The names under which it is reached, beside addresses, `localhost` and the machine's own name.
  std::vector<std::string> hosts;
};

/// From `token` and `hosts` under `[web]`. Throws InputError if others can reach the address and there is no token.
WebAccess read_web_access(const Setting& settings, const WebAddress& address);

/// Refuses what comes under a foreign name, which stops DNS rebinding, or from a foreign page.
std::optional<WebResponse> refuse_stranger(const WebRequest& request, const WebAccess& access);

bool has_token(const WebRequest& request, const WebAccess& access);

}  // namespace sightline
