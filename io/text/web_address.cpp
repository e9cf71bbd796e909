#include "io/text/web_address.h"

#include <arpa/inet.h>

#include "core/errors.h"
#include "core/text.h"

namespace sightline {

WebAddress parse_web_address(const std::string& text) {
  const std::size_t colon = text.rfind(':');
  const std::string port = colon == std::string::npos ? text : text.substr(colon + 1);
  WebAddress address;
  if (colon != std::string::npos && colon > 0 && text.substr(0, colon) != "localhost")
    address.host = text.substr(0, colon);
  if (address.host.starts_with('[') && address.host.ends_with(']'))
    address.host = address.host.substr(1, address.host.size() - 2);
  in6_addr bytes{};
  // An address of version 6 may name its interface after a per cent sign.
  const bool numeric = inet_pton(AF_INET, address.host.c_str(), &bytes) == 1 ||
                       inet_pton(AF_INET6, address.host.substr(0, address.host.find('%')).c_str(), &bytes) == 1;
  if (!numeric || port.empty() || port.size() > 5 || port.find_first_not_of("0123456789") != std::string::npos ||
      std::stoi(port) > 65535)
    throw ValueError(quote(text) + " is no address to listen on, such as \"127.0.0.1:9477\"");
  address.port = std::stoi(port);
  return address;
}

}  // namespace sightline
