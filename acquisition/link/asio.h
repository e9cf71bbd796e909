#pragma once

// Boost.Asio, for the two source files that use it. In C++20 Boost 1.74 needs <utility> first.

#include <utility>
// clang-format off
#include <boost/asio/connect.hpp>
#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/serial_port.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/write.hpp>
// clang-format on

namespace sightline {

namespace asio = boost::asio;
using ErrorCode = boost::system::error_code;

inline std::chrono::nanoseconds duration_of(double seconds) {
  return std::chrono::ceil<std::chrono::nanoseconds>(std::chrono::duration<double>(seconds));
}

}  // namespace sightline
