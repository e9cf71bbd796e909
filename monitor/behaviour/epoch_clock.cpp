#include "monitor/behaviour/epoch_clock.h"

#include <fmt/format.h>

#include <utility>

#include "core/time.h"

namespace sightline {

namespace {

/// Between epochs that have the same stamp.
constexpr double kLeastInterval = 1e-3;
constexpr double kShortestPause = 60;

}  // namespace

double EpochClock::interval() const {
  std::vector<double> intervals(recent_intervals.begin(), recent_intervals.end());
  std::erase(intervals, 0.0);
  return intervals.empty() ? 0 : median(std::move(intervals));
}

EpochClock::Tick EpochClock::step(double stamp) {
  if (!known(time)) return {time = known(stamp) ? stamp : 0};
  if (!known(stamp)) stamp = time - offset + interval();
  Tick tick;
  const double pause = std::max(3.5 * longest, kShortestPause);
  const double doubted = std::exchange(doubted_stamp, kMissing);
  if (stamp < doubted) {
    tick.warning = fmt::format(
        "the epoch before was stamped {}, which is later than this one, so no velocity rests on it; check the clock",
        format_time(doubted));
  }
  // A clock that was wrong for a while and is right again shows no pause.
  if (const double span = stamp + earlier_offset - time; stamp + offset - time > pause && span > 0)
    offset = std::exchange(earlier_offset, kMissing);
  double span = stamp + offset - time;
  if (span < 0) {
    tick.warning = fmt::format(
        "this epoch is stamped {} before the one before; the velocities take it to have come {} after it. Check the "
        "clock",
        format_duration(-span), format_duration(interval()));
    earlier_offset = offset;
    offset += interval() - span;
    span = interval();
  }
  span = std::max(span, kLeastInterval);
  tick.time = time + span;
  if (longest > 0 && span > pause && !(stamp >= doubted)) {
    doubted_stamp = stamp;
    tick.in_doubt = true;
    return tick;
  }
  time = tick.time;
  std::shift_right(recent_intervals.begin(), recent_intervals.end(), 1);
  recent_intervals[0] = span;
  longest = std::max(span, 0.9 * longest);
  return tick;
}

}  // namespace sightline
