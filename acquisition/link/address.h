#pragma once

#include <map>
#include <string>
#include <string_view>

namespace sightline {

struct SerialFormat {
  int baud = 19200;
  int data_bits = 8;
  /// `N`, `E` or `O`.
  char parity = 'N';
  int stop_bits = 1;

  /// Reads `8N1` or `7E1`. Throws ValueError.
  void set_frame(std::string_view text);
  /// Throws ValueError for a rate that serial ports do not have.
  void set_baud(std::string_view text);
};

/// Where a device is: `geocom+tcp://127.0.0.1:1212` or `gsi+serial:///dev/ttyUSB0?baud=2400&frame=7E1`.
struct Address {
  std::string protocol;
  /// Either a host and a port, or the path of a serial device.
  std::string host;
  int port = 0;
  std::string device;
  SerialFormat serial;
  /// What follows the `?`.
  std::map<std::string, std::string> options;

  bool is_serial() const { return !device.empty(); }
  /// `127.0.0.1:1212` or `/dev/ttyUSB0`.
  std::string place() const;
  /// Without the options.
  std::string url() const;
};

/// Throws ValueError.
Address parse_address(std::string_view url);

/// Reads `HOST:PORT`, with an IPv6 address in brackets; the port may be 0. Throws ValueError.
void parse_host_and_port(std::string_view text, Address& address);

}  // namespace sightline
