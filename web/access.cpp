#include "web/access.h"

#include <arpa/inet.h>
#include <openssl/crypto.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "core/text.h"
#include "io/text/secrets.h"

namespace sightline {
namespace {

constexpr int kShortestToken = 16;

/// `host`, `host:80` or `[::1]:80`, without the port and the brackets.
std::string name_in(const std::string& authority) {
  return lower(authority.starts_with('[') ? authority.substr(1, authority.find(']') - 1)
                                          : authority.substr(0, authority.find(':')));
}

bool is_address(const std::string& name) {
  in6_addr unused{};
  return inet_pton(AF_INET, name.c_str(), &unused) == 1 || inet_pton(AF_INET6, name.c_str(), &unused) == 1;
}

bool is_loopback(const std::string& name) {
  return name == "localhost" || name == "::1" || (name.starts_with("127.") && is_address(name));
}

bool is_this_machine(const std::string& name) {
  std::array<char, 256> own{};
  gethostname(own.data(), own.size() - 1);
  return name == lower(own.data()) || name == lower(own.data()) + ".local";
}

}  // namespace

WebAccess read_web_access(const Setting& settings, const WebAddress& address) {
  const Setting* table = settings.find("web");
  WebAccess access;
  if (table == nullptr) return access;
  for (const Setting& host : table->items_of("hosts")) {
    if (host.text().empty() || host.text().find_first_of("/:* ") != std::string::npos)
      host.fail(quote(host.text()) + " is no plain host name, such as \"monitor.example.com\"");
    access.hosts.push_back(lower(host.text()));
  }
  if (const Setting* token = table->find("token")) {
    access.token = secret_of(*token);
    if (std::ssize(access.token) < kShortestToken ||
        std::ranges::any_of(access.token, [](unsigned char c) { return c <= ' ' || c > '~'; }))
      token->fail("a token has at least 16 ASCII characters and no blank; make one with: openssl rand -hex 16");
  } else if (!is_loopback(address.host) || !access.hosts.empty()) {
    (access.hosts.empty() ? table->require("listen") : table->require("hosts"))
        .fail(R"(other machines would reach the page, so it needs a token; under [web] write )"
              R"(token = { env = "NAME" } or { file = "PATH" })");
  }
  return access;
}

std::optional<WebResponse> refuse_stranger(const WebRequest& request, const WebAccess& access) {
  const auto listed = [&](const std::string& name) { return std::ranges::count(access.hosts, name) > 0; };
  const std::string host = request.header("host");
  const std::string name = name_in(host);
  const bool guarded = !access.token.empty();
  if (!host.empty() && !is_loopback(name) && !(guarded && (is_address(name) || is_this_machine(name) || listed(name))))
    return WebResponse{403, "This host name is not known here; list it as web.hosts.\n"};
  if (!guarded && (request.headers.contains("forwarded") || request.headers.contains("x-forwarded-for")))
    return WebResponse{403, "Behind a proxy the page needs web.token.\n"};
  if (request.headers.contains("origin")) {
    const std::string origin = lower(request.header("origin"));
    const std::size_t slashes = origin.find("://");
    const std::string authority = slashes == std::string::npos ? "" : origin.substr(slashes + 3);
    if (authority.empty() || (authority != lower(host) && !listed(name_in(authority))))
      return WebResponse{403, "Requests from other pages are refused.\n"};
  }
  return std::nullopt;
}

bool has_token(const WebRequest& request, const WebAccess& access) {
  const std::string given = request.header("authorization");
  const std::size_t size = access.token.size();
  return size == 0 || (given.size() == 7 + size && lower(given.substr(0, 7)) == "bearer " &&
                       CRYPTO_memcmp(&given[7], access.token.data(), size) == 0);
}

}  // namespace sightline
