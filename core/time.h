#pragma once

#include <string>
#include <string_view>

// A time is a number of seconds since 1970 in UTC, or missing.

namespace sightline {

/// ISO 8601 in UTC to the millisecond, as `2026-03-01T08:30:00.250Z`; empty for a missing time.
std::string format_time(double time);

/// "250 ms", "5 s", "10 min", "3.5 h" or "2 d".
std::string format_duration(double seconds);

/// By the system's clock, which can be set.
double time_now();

/// Seconds on a clock that never jumps, for deadlines.
double steady_now();

}  // namespace sightline
