#include "viewer/virtual_display.h"

#include <X11/Xlib.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdlib>
#include <stdexcept>
#include <string>

namespace sightline::viewer {

bool has_display() {
  // It stays open, because a server whose last client leaves starts anew and refuses the next one meanwhile.
  static Display* const display = XOpenDisplay(nullptr);
  return display != nullptr;
}

void start_virtual_display(int width, int height) {
  std::array<int, 2> ends{};
  if (pipe(ends.data()) != 0) throw std::runtime_error("cannot start Xvfb");
  const std::string descriptor = std::to_string(ends[1]);
  const std::string screen = std::to_string(width) + "x" + std::to_string(height) + "x24";
  if (fork() == 0) {
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    const int nowhere = open("/dev/null", O_WRONLY);
    dup2(nowhere, STDOUT_FILENO);
    dup2(nowhere, STDERR_FILENO);
    execlp("Xvfb", "Xvfb", "-displayfd", descriptor.c_str(), "-screen", "0", screen.c_str(), "-nolisten", "tcp",
           "-noreset", nullptr);
    _exit(127);
  }
  close(ends[1]);
  // It picks a free display, and writes the number when it is ready.
  std::string name = ":";
  pollfd readable{ends[0], POLLIN, 0};
  for (char digit = 0; poll(&readable, 1, 60000) > 0 && read(ends[0], &digit, 1) == 1 && digit != '\n';) name += digit;
  close(ends[0]);
  if (name == ":") throw std::runtime_error("there is no display, and Xvfb does not start; install the package xvfb");
  setenv("DISPLAY", name.c_str(), 1);
}

}  // namespace sightline::viewer
