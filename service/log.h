#pragma once

#include <string>

namespace sightline {

/// One line on stderr with the time, from any thread. Control characters are spelt out.
void log_line(const std::string& text);

}  // namespace sightline
