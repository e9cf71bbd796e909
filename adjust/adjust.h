#pragma once

#include "adjust/solution.h"

namespace sightline {

/// Adjusts a network by least squares, from raw readings and with or without starting values, with all statistics.
///
/// Points that the observations do not determine are left out and named in the result.
/// Throws GeometryError, naming the points, if the network is disconnected, not rigid, or does not converge.
Solution adjust(Network network, const AdjustOptions& options = {});

/// As `adjust`, and several times as fast for a network whose given coordinates are all nearly right, as those of an
/// earlier epoch are. Whenever there is a doubt or a blunder, it leaves the work to `adjust`.
Solution readjust(Network network, const AdjustOptions& options = {});

}  // namespace sightline
