#include "pipeline/survey/trace.h"

#include <fmt/format.h>

#include "core/text.h"
#include "core/time.h"

namespace sightline {

void log_wire(const std::string& name, char direction, std::string_view bytes) {
  std::string line = fmt::format("{} {} {} ", format_time(time_now()), printable(name), direction);
  for (const char c : bytes) {
    if (c == '\r' || c == '\n') {
      line += c == '\r' ? "\\r" : "\\n";
    } else {
      line += c >= ' ' && c <= '~' ? std::string{c} : fmt::format("\\x{:02x}", static_cast<unsigned char>(c));
    }
  }
  std::fputs((line + "\n").c_str(), stderr);
}

Trace wire_trace(bool wanted, const std::string& name) {
  if (!wanted) return nullptr;
  return [name](char direction, std::string_view bytes) { log_wire(name, direction, bytes); };
}

}  // namespace sightline
