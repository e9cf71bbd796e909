#pragma once

#include <vector>

#include "core/network.h"

namespace sightline {

/// The observations of one pointing, as indices; `kNone` for those not made.
struct Pointing {
  int from = kNone;
  int to = kNone;
  /// A direction or an azimuth.
  int hz = kNone;
  int zenith = kNone;
  /// A slope or horizontal distance, or a scale bar.
  int distance = kNone;
};

/// Pairs the used observations between the same two points: by their input line, or else in their order.
/// Pointings come sorted by target, then station, then input order.
std::vector<Pointing> collect_pointings(const Network& network, const std::vector<bool>& used);

}  // namespace sightline
