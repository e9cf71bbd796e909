#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "acquisition/device_error.h"
#include "acquisition/link/address.h"

namespace sightline {

/// Told of all that crosses a link: `>` sent, `<` received, `*` opened or closed. Called from the link's thread.
using Trace = std::function<void(char direction, std::string_view bytes)>;

/// No reply of any protocol comes near this. A longer run of bytes is dropped while it arrives.
inline constexpr std::size_t kLongestFrame = 4096;

/// A serial or TCP connection that one thread uses. Every call has a deadline, on the clock of `steady_now`, and
/// throws DeviceError. A link that breaks is closed, and loses the part of a frame that it had received.
class Link {
 public:
  Link(Address address, Trace trace);
  Link(const Link&) = delete;
  Link& operator=(const Link&) = delete;
  ~Link();

  const Address& address() const;

  void open(double deadline);
  bool is_open() const;
  void close();

  void write(std::string_view bytes, double deadline);

  /// The next frame that is not empty, without the CR, LF or ETX that ends it; nothing at the deadline.
  /// With a deadline in the past it gives only what has arrived already.
  /// The first frame after a write that outgrows `kLongestFrame` is refused as garbled, without waiting for its end.
  std::optional<std::string> read_frame(double deadline);

  /// Drops all that has arrived, the beginning of a frame too.
  void discard();

  void pause(double seconds);

  /// From any thread: makes the running call and all later ones fail as cancelled, until `resume`.
  void cancel();
  void resume();

  /// The error for an answer that did not come, with what to check on this kind of link.
  DeviceError silence(double waited) const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace sightline
