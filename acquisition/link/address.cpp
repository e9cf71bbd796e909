#include "acquisition/link/address.h"

#include <algorithm>
#include <cmath>

#include "core/errors.h"
#include "core/text.h"
#include "core/units.h"

namespace sightline {

void SerialFormat::set_frame(std::string_view text) {
  const std::string frame = lower(text);
  const std::size_t kind = frame.size() == 3 ? std::string_view("neo").find(frame[1]) : std::string_view::npos;
  if (kind == std::string_view::npos || (frame[0] != '7' && frame[0] != '8') || (frame[2] != '1' && frame[2] != '2'))
    throw ValueError(quote(text) + " is no serial frame; write data bits, parity and stop bits, as 8N1 or 7E1");
  data_bits = frame[0] - '0';
  parity = "NEO"[kind];
  stop_bits = frame[2] - '0';
}

void SerialFormat::set_baud(std::string_view text) {
  const std::vector<std::string> rates{"300",  "600",   "1200",  "2400",  "4800",
                                       "9600", "19200", "38400", "57600", "115200"};
  if (std::ranges::find(rates, text) == rates.end())
    throw ValueError(quote(text) + " is no baud rate; expected one of " + list_names(rates));
  baud = std::stoi(std::string(text));
}

std::string Address::place() const {
  if (is_serial()) return device;
  return (host.find(':') != std::string::npos ? "[" + host + "]" : host) + ":" + std::to_string(port);
}

std::string Address::url() const { return protocol + (is_serial() ? "+serial://" : "+tcp://") + place(); }

void parse_host_and_port(std::string_view text, Address& address) {
  const std::size_t colon = text.rfind(':');
  const std::optional<double> port = colon == std::string_view::npos ? std::nullopt : to_number(text.substr(colon + 1));
  std::string_view host = text.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  if (!port || host.empty() || *port < 0 || *port > 65535 || *port != std::floor(*port))
    throw ValueError(quote(text) + " is no host and port, such as 127.0.0.1:1212");
  address.host = host;
  address.port = static_cast<int>(*port);
}

Address parse_address(std::string_view url) {
  const std::string_view whole = trim(url);
  const std::size_t slashes = whole.find("://");
  const std::vector<std::string> scheme = split(lower(whole.substr(0, slashes)), '+');
  if (slashes == std::string_view::npos || scheme.size() != 2 || (scheme[1] != "tcp" && scheme[1] != "serial")) {
    throw ValueError(quote(url) +
                     " is no instrument URL; write it like geocom+tcp://127.0.0.1:1212 or "
                     "gsi+serial:///dev/ttyUSB0?baud=19200");
  }
  const std::string_view rest = whole.substr(slashes + 3);
  const std::size_t question = rest.find('?');
  std::string_view place = rest.substr(0, question);
  Address address{.protocol = scheme[0]};
  if (scheme[1] == "serial") {
    if (place.empty()) throw ValueError(quote(url) + " names no device, such as /dev/ttyUSB0");
    address.device = place;
  } else {
    if (place.ends_with('/')) place.remove_suffix(1);
    parse_host_and_port(place, address);
    if (address.port == 0) throw ValueError(quote(url) + " has port 0; the instrument's menu shows its port");
  }
  if (question == std::string_view::npos) return address;
  for (const std::string& option : split(rest.substr(question + 1), '&')) {
    const std::vector<std::string> parts = split(option, '=');
    if (parts.size() != 2) throw ValueError(quote(option) + " is no option of a URL, such as baud=19200");
    address.options[lower(parts[0])] = parts[1];
  }
  return address;
}

}  // namespace sightline
