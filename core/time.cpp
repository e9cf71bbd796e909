#include "core/time.h"

#include <fmt/format.h>

#include <chrono>
#include <optional>

#include "core/errors.h"
#include "core/numbers.h"
#include "core/text.h"
#include "core/units.h"

namespace sightline {
namespace {

namespace chrono = std::chrono;

bool take(std::string_view& text, std::string_view marks) {
  const bool found = !text.empty() && marks.find(text.front()) != std::string_view::npos;
  if (found) text.remove_prefix(1);
  return found;
}

/// Takes a number of exactly this many digits; -1 if there is none.
int take_digits(std::string_view& text, std::size_t digits) {
  if (std::min(text.find_first_not_of("0123456789"), text.size()) < digits) return -1;
  const int value = std::stoi(std::string(text.substr(0, digits)));
  text.remove_prefix(digits);
  return value;
}

/// `hh:mm` or `hh:mm:ss.sss`, then nothing, `Z` or an offset; in seconds from midnight in UTC.
std::optional<double> time_of_day(std::string_view text) {
  const int hour = take_digits(text, 2);
  const int minute = take(text, ":") ? take_digits(text, 2) : -1;
  std::optional<double> second = 0;
  if (take(text, ":")) {
    std::string digits(text.substr(0, text.find_first_not_of("0123456789.,")));
    text.remove_prefix(digits.size());
    std::ranges::replace(digits, ',', '.');
    second = to_number(digits);
  }
  if (hour < 0 || hour > 23 || minute < 0 || minute > 59 || !second || *second >= 61) return std::nullopt;
  const double local = hour * 3600 + minute * 60 + *second;
  text = trim(text);
  if (text.empty() || lower(text) == "z" || lower(text) == "utc") return local;
  const int sign = text.front() == '-' ? -1 : 1;
  const int hours = take(text, "+-") ? take_digits(text, 2) : -1;
  const int minutes = take(text, ":") || !text.empty() ? take_digits(text, 2) : 0;
  if (hours < 0 || hours > 14 || minutes < 0 || minutes > 59 || !text.empty()) return std::nullopt;
  return local - sign * (hours * 3600 + minutes * 60);
}

}  // namespace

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

double parse_time(std::string_view text) {
  std::string_view rest = trim(text);
  const int year = take_digits(rest, 4);
  const int month = take(rest, "-/") ? take_digits(rest, 2) : -1;
  const int day = take(rest, "-/") ? take_digits(rest, 2) : -1;
  const chrono::year_month_day date = chrono::year(year) / month / day;
  const std::optional<double> seconds = rest.empty() ? 0 : take(rest, "Tt ") ? time_of_day(rest) : std::nullopt;
  if (year < 0 || month < 0 || day < 0 || !date.ok() || !seconds)
    throw ValueError(quote(text) + " is no time; write it like 2026-03-01T08:30:00Z");
  return 86400.0 * chrono::sys_days(date).time_since_epoch().count() + *seconds;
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
