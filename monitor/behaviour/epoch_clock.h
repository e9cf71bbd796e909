#pragma once

#include <array>
#include <string>
#include <tuple>

#include "core/numbers.h"

namespace sightline {

/// Turns the time stamps of epochs into a time that only runs forwards, so that a wrong clock spoils no velocity.
struct EpochClock {
  struct Tick {
    double time = 0;
    /// The stamp lies so far ahead that it is either wrong or ends a pause, and only the next one will tell. Such an
    /// epoch is tested, but nothing must be learnt from it.
    bool in_doubt = false;
    /// What was wrong with the stamps, if anything.
    std::string warning;
  };

  Tick step(double stamp);
  /// The usual time between epochs; 0 before there are two.
  double interval() const;

  double time = kMissing;
  /// What is added to the stamps since the clock was set back, and what was added before that.
  double offset = 0;
  double earlier_offset = kMissing;
  double doubted_stamp = kMissing;
  std::array<double, 5> recent_intervals{};
  /// The longest interval of late.
  double longest = 0;

  auto fields() { return std::tie(time, offset, earlier_offset, doubted_stamp, recent_intervals, longest); }
};

}  // namespace sightline
