#include "service/log.h"

#include <cstdio>

#include "core/text.h"
#include "core/time.h"

namespace sightline {

void log_line(const std::string& text) {
  std::fputs((format_time(time_now()) + " " + printable(text) + "\n").c_str(), stderr);
}

}  // namespace sightline
