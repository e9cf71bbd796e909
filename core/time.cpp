#include "core/time.h"

#include <fmt/format.h>

#include <chrono>
#include <cmath>
#include <tuple>

namespace sightline {

namespace chrono = std::chrono;

std::string format_time(double time) {
  if (!(std::abs(time) < 2.5e11)) return "";
  const chrono::sys_time<chrono::milliseconds> moment{chrono::milliseconds(std::llround(time * 1e3))};
  const chrono::sys_days day = chrono::floor<chrono::days>(moment);
  const chrono::year_month_day date(day);
  const chrono::hh_mm_ss clock(moment - day);
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}.{:03}Z", int(date.year()), unsigned(date.month()),
                     unsigned(date.day()), clock.hours().count(), clock.minutes().count(), clock.seconds().count(),
                     clock.subseconds().count());
}

std::string format_duration(double seconds) {
  for (const auto& [from, unit, name] :
       {std::tuple(172800.0, 86400.0, "d"), {7200, 3600, "h"}, {120, 60, "min"}, {1, 1, "s"}}) {
    if (seconds >= from) return fmt::format("{:.4g} {}", std::round(10 * seconds / unit) / 10, name);
  }
  return fmt::format("{:.0f} ms", seconds * 1e3);
}

double time_now() { return chrono::duration<double>(chrono::system_clock::now().time_since_epoch()).count(); }

double steady_now() { return chrono::duration<double>(chrono::steady_clock::now().time_since_epoch()).count(); }

}  // namespace sightline
