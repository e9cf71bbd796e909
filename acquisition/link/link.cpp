#include "acquisition/link/link.h"

#include <fmt/format.h>
#include <sys/file.h>
#include <termios.h>

#include <atomic>
#include <filesystem>

#include "acquisition/link/asio.h"
#include "core/time.h"

namespace sightline {
namespace {

using asio::ip::tcp;

constexpr const char* kFrameEnds = "\r\n\x03";

void configure(asio::serial_port& port, const Address& address, ErrorCode& error) {
  using Port = asio::serial_port_base;
  const SerialFormat& format = address.serial;
  const auto set = [&](const auto& option) {
    if (!error) error = port.set_option(option, error);
  };
  set(Port::baud_rate(format.baud));
  set(Port::flow_control(Port::flow_control::none));
  std::error_code ignored;
  // A pseudo-terminal has no frames, and refuses to be given any.
  if (std::filesystem::canonical(address.device, ignored).string().starts_with("/dev/pts/")) return;
  set(Port::character_size(format.data_bits));
  set(Port::parity(format.parity == 'N'   ? Port::parity::none
                   : format.parity == 'E' ? Port::parity::even
                                          : Port::parity::odd));
  set(Port::stop_bits(format.stop_bits == 1 ? Port::stop_bits::one : Port::stop_bits::two));
}

}  // namespace

struct Link::Parts {
  Address address;
  Trace trace;
  asio::io_context context{1};
  tcp::socket socket{context};
  asio::serial_port port{context};
  std::atomic<bool> cancelled = false;
  std::string received;
  /// The rest of a frame that grew too long is being dropped.
  bool overlong = false;
  /// Something was written, and no frame has been refused since.
  bool asked = false;
  /// Since the last write.
  std::size_t bytes_heard = 0;

  void note(char direction, std::string_view bytes) const {
    if (trace) trace(direction, bytes);
  }

  void check_cancelled() const {
    if (cancelled) throw DeviceError(Trouble::cancelled, "cancelled");
  }

  /// Runs one operation until it ends, and aborts it at the deadline or on `cancel`. It may succeed all the same.
  template <typename Start, typename Abort>
  ErrorCode await(double deadline, const Start& start, const Abort& abort) {
    check_cancelled();
    std::optional<ErrorCode> outcome;
    context.restart();
    start([&outcome](const ErrorCode& error) { outcome = error; });
    context.poll();
    while (!outcome && !cancelled && steady_now() < deadline)
      context.run_one_for(duration_of(std::min(deadline - steady_now(), 3600.0)));
    if (!outcome) abort();
    while (!outcome) context.run_one();
    return *outcome;
  }

  /// `start(stream, done)` begins a read or a write.
  template <typename Start>
  ErrorCode transfer(double deadline, const Start& start) {
    const auto on = [&](auto& stream) {
      return await(deadline, [&](const auto& done) { start(stream, done); }, [&] { stream.cancel(); });
    };
    if (!port.is_open() && !socket.is_open()) throw DeviceError(Trouble::dropped, address.place() + " is not open");
    const ErrorCode error = address.is_serial() ? on(port) : on(socket);
    if (!error || error == asio::error::operation_aborted) return error;
    close();
    throw DeviceError(
        Trouble::dropped,
        fmt::format("the connection to {} broke ({}); check the cable and the instrument's power", address.place(),
                    error == asio::error::eof ? "closed at the far end" : error.message()));
  }

  /// False at the deadline.
  bool receive(double deadline) {
    std::array<char, 1024> chunk{};
    std::size_t size = 0;
    std::ignore = transfer(deadline, [&](auto& stream, const auto& done) {
      stream.async_read_some(asio::buffer(chunk), [&size, done](const ErrorCode& error, std::size_t read) {
        size = read;
        done(error);
      });
    });
    if (size > 0) note('<', {chunk.data(), size});
    received.append(chunk.data(), size);
    bytes_heard += size;
    check_cancelled();
    return size > 0;
  }

  /// Drops the first frame, or as much of it as has come.
  void drop_frame() {
    const std::size_t end = received.find_first_of(kFrameEnds);
    overlong = end == std::string::npos;
    received.erase(0, overlong ? end : end + 1);
  }

  std::optional<std::string> take_frame() {
    while (!received.empty()) {
      const std::size_t end = received.find_first_of(kFrameEnds);
      if (overlong || std::min(end, received.size()) > kLongestFrame) {
        drop_frame();
        if (std::exchange(asked, false)) throw too_long();
        continue;
      }
      if (end == std::string::npos) break;
      std::string frame = received.substr(0, end);
      received.erase(0, end + 1);
      if (!frame.empty()) return frame;
    }
    return std::nullopt;
  }

  /// Drops what has arrived of a frame that was too long. It may never end, so what comes later is a new frame.
  void leave_overlong_frame() {
    for (int reads = 0; overlong && reads < 1024 && receive(0); ++reads) drop_frame();
    overlong = false;
  }

  /// What the instrument has to be set to.
  std::string interface() const {
    if (!address.is_serial()) return address.protocol;
    const SerialFormat& format = address.serial;
    return fmt::format("{} at {} baud, {}{}{}", address.protocol, format.baud, format.data_bits, format.parity,
                       format.stop_bits);
  }

  DeviceError too_long() const {
    return {Trouble::garbled, fmt::format("the reply is longer than the limit of {} bytes; check the cable for noise, "
                                          "and that the instrument's interface is set to {}",
                                          kLongestFrame, interface())};
  }

  void open_serial() {
    ErrorCode error;
    error = port.open(address.device, error);
    const bool taken = !error && flock(port.native_handle(), LOCK_EX | LOCK_NB) != 0;
    if (!error && !taken) configure(port, address, error);
    if (!error && !taken) {
      fcntl(port.native_handle(), F_SETFD, FD_CLOEXEC);
      tcflush(port.native_handle(), TCIFLUSH);
      return;
    }
    const char* advice = error == boost::system::errc::permission_denied
                             ? "add your user to the group dialout"
                             : "check the cable, and the device's name in /dev/serial/by-id";
    close();
    throw DeviceError(Trouble::unreachable,
                      taken ? address.device + " is in use; close the other program that talks to this instrument"
                            : fmt::format("cannot open {} ({}); {}", address.device, error.message(), advice));
  }

  void open_tcp(double deadline) {
    ErrorCode error;
    tcp::resolver resolver(context);
    const auto endpoints =
        resolver.resolve(address.host, std::to_string(address.port), tcp::resolver::numeric_service, error);
    if (!error) {
      error = await(
          deadline,
          [&](const auto& done) {
            asio::async_connect(socket, endpoints,
                                [done](const ErrorCode& result, const tcp::endpoint&) { done(result); });
          },
          [&] { socket.close(); });
    }
    if (!error && socket.is_open()) {
      fcntl(socket.native_handle(), F_SETFD, FD_CLOEXEC);
      error = socket.set_option(tcp::no_delay(true), error);
      error = socket.set_option(asio::socket_base::keep_alive(true), error);
      return;
    }
    close();
    check_cancelled();
    throw DeviceError(
        Trouble::unreachable,
        fmt::format("cannot connect to {} ({}); check that the instrument is on, and its address and port",
                    address.place(),
                    !error || error == asio::error::operation_aborted ? "no answer" : error.message()));
  }

  void close() {
    ErrorCode ignored;
    if (port.is_open() || socket.is_open()) note('*', "closed");
    ignored = port.close(ignored);
    ignored = socket.close(ignored);
    received.clear();
    overlong = asked = false;
  }
};

Link::Link(Address address, Trace trace) : parts_(std::make_unique<Parts>()) {
  parts_->address = std::move(address);
  parts_->trace = std::move(trace);
}

Link::~Link() = default;

const Address& Link::address() const { return parts_->address; }

void Link::open(double deadline) {
  close();
  parts_->check_cancelled();
  address().is_serial() ? parts_->open_serial() : parts_->open_tcp(deadline);
  parts_->note('*', "opened " + address().place());
}

bool Link::is_open() const { return parts_->port.is_open() || parts_->socket.is_open(); }

void Link::close() { parts_->close(); }

void Link::write(std::string_view bytes, double deadline) {
  parts_->check_cancelled();
  parts_->leave_overlong_frame();
  parts_->note('>', bytes);
  parts_->asked = true;
  parts_->bytes_heard = 0;
  const ErrorCode error = parts_->transfer(deadline, [&](auto& stream, const auto& done) {
    asio::async_write(stream, asio::buffer(bytes.data(), bytes.size()),
                      [done](const ErrorCode& result, std::size_t) { done(result); });
  });
  if (!error) return;
  close();
  parts_->check_cancelled();
  throw DeviceError(Trouble::dropped, address().place() + " takes no data; check the cable and the instrument's power");
}

std::optional<std::string> Link::read_frame(double deadline) {
  // A device that never stops talking must not hold off the deadline.
  for (int late_reads = 0; late_reads < 8;) {
    if (std::optional<std::string> frame = parts_->take_frame()) return frame;
    if (!parts_->receive(deadline)) break;
    if (steady_now() > deadline) ++late_reads;
  }
  return parts_->take_frame();
}

void Link::discard() {
  for (int reads = 0; reads < 64 && parts_->receive(0); ++reads) parts_->received.clear();
  parts_->received.clear();
  parts_->overlong = false;
}

void Link::pause(double seconds) {
  asio::steady_timer timer(parts_->context, std::chrono::hours(24));
  std::ignore =
      parts_->await(steady_now() + seconds, [&](const auto& done) { timer.async_wait(done); }, [&] { timer.cancel(); });
  parts_->check_cancelled();
}

void Link::cancel() {
  parts_->cancelled = true;
  asio::post(parts_->context, [] {});
}

void Link::resume() { parts_->cancelled = false; }

DeviceError Link::silence(double waited) const {
  const bool heard = parts_->bytes_heard > 0;
  return {Trouble::silent,
          fmt::format("no answer within {}: it timed out{}; check {}that its interface is set to {}",
                      format_duration(waited), heard ? ", and what came was not the reply" : "",
                      heard ? "the cable for noise, and " : "that the instrument is on, and ", parts_->interface())};
}

}  // namespace sightline
