#include "io/stop_signals.h"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <csignal>
#include <system_error>

namespace sightline {
namespace {

constexpr std::array kSignals{SIGINT, SIGTERM, SIGHUP};
std::atomic<int> note_descriptor = -1;

void note(int signal) {
  const int saved = errno;
  const char number = static_cast<char>(signal);
  [[maybe_unused]] const ssize_t written = write(note_descriptor, &number, 1);
  errno = saved;
}

void handle_with(void (*handler)(int)) {
  struct sigaction action{};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART;
  for (const int signal : kSignals) {
    // nohup has its reasons.
    struct sigaction before{};
    if (sigaction(signal, nullptr, &before) == 0 && (signal != SIGHUP || before.sa_handler != SIG_IGN))
      sigaction(signal, &action, nullptr);
  }
}

}  // namespace

StopSignals::StopSignals() {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC | O_NONBLOCK) != 0)
    throw std::system_error(errno, std::generic_category(), "cannot wait for signals");
  descriptor_ = ends[0];
  note_descriptor = ends[1];
  handle_with(note);
}

StopSignals::~StopSignals() {
  handle_with(SIG_DFL);
  close(note_descriptor.exchange(-1));
  close(descriptor_);
}

int StopSignals::take(double seconds) const {
  pollfd readable{descriptor_, POLLIN, 0};
  poll(&readable, 1, static_cast<int>(1e3 * std::clamp(seconds, 0.0, 1e6)));
  char number = 0;
  return read(descriptor_, &number, 1) == 1 ? number : 0;
}

}  // namespace sightline
