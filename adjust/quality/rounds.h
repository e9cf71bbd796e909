#pragma once

#include <vector>

#include "adjust/solution.h"

// Rounds: a station's targets read in both faces. A round is a direction set, or one pass of a set that repeats its
// targets. Readings without a partner in the other face, and correlated ones, belong to no round.

namespace sightline {

/// The statistics of ISO 17123-3 for each station with rounds. With n rounds of t targets, the directions have
/// (n - 1)(t - 1) degrees of freedom, since each round has its own zero, and the zenith angles (n - 1) t.
std::vector<RoundStatistics> round_statistics(const Network& network);

/// Replaces rounds by their means, whose sigmas are those of a mean of independent readings. Sets merge only if they
/// are complete and have the same targets, so that no information and no correlation is lost.
Network reduce_rounds(Network network);

}  // namespace sightline
