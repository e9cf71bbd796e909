#pragma once

#include <string_view>

namespace sightline {

/// Tells systemd `READY=1`, `WATCHDOG=1` or `STOPPING=1`, if that started the program and listens.
void notify_supervisor(std::string_view state);

}  // namespace sightline
