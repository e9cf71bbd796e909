#pragma once

#include <string>
#include <string_view>

// A time is a number of seconds since 1970 in UTC, or missing.

namespace sightline {

/// ISO 8601 in UTC to the millisecond, as `2026-03-01T08:30:00.250Z`; empty for a missing time.
std::string format_time(double time);

/// Reads `2026-03-01T08:30`, and any other spelling of core/dates.h that has only one meaning.
/// A time without an offset is in UTC. Throws ValueError.
double parse_time(std::string_view text);

/// "250 ms", "5 s", "10 min", "3.5 h" or "2 d".
std::string format_duration(double seconds);

/// By the system's clock, which can be set.
double time_now();

/// Seconds on a clock that never jumps, for deadlines.
double steady_now();

}  // namespace sightline
