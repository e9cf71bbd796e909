#include "app/service/period.h"

#include <algorithm>
#include <cmath>

#include "core/dates.h"
#include "core/errors.h"
#include "core/text.h"
#include "core/time.h"

namespace sightline {
namespace {

constexpr double kMillisecondsInDay = 86400e3;

/// Times are compared as they are shown, so that one which is copied from an output names its epoch.
double milliseconds(double time) { return std::round(1e3 * time); }

double milliseconds_in(const std::string& text, const std::string& option) {
  try {
    return milliseconds(parse_time(text));
  } catch (const ValueError&) {
    throw InputError(option, 0, quote(text) + " is neither an epoch's id nor a time, such as 2026-03-01T08:30");
  }
}

int first_from(const std::string& text, const Store& store) {
  const double start = milliseconds_in(text, "--from");
  int first = EpochRange().last;
  for (const EpochInfo& epoch : store.epochs()) {
    if (milliseconds(epoch.time) >= start) first = std::min(first, epoch.id);
  }
  return first;
}

int last_until(const std::string& text, const Store& store) {
  const double end = milliseconds_in(text, "--to") + (has_time_of_day(text) ? 0 : kMillisecondsInDay - 1);
  int last = 0;
  for (const EpochInfo& epoch : store.epochs()) {
    if (milliseconds(epoch.time) <= end) last = std::max(last, epoch.id);
  }
  return last;
}

}  // namespace

EpochRange range_of(const std::string& from, const std::string& to, const Store& store) {
  EpochRange range;
  if (!from.empty()) range.first = is_whole(from) ? std::stoi(from) : first_from(from, store);
  if (!to.empty()) range.last = is_whole(to) ? std::stoi(to) : last_until(to, store);
  return range;
}

}  // namespace sightline
