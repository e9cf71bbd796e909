#pragma once

#include <vector>

#include "adjust/solution.h"
#include "adjust/solve/fit.h"

namespace sightline {

/// The rejected observations and those with |w| above `critical`, in the order of `Solution::suspects`. The worst of
/// each are examined for rivals and for a wrong target name.
std::vector<Suspect> rank_suspects(const Survey& survey, const Fit& fit, const std::vector<ObservationResult>& results,
                                   double critical);

}  // namespace sightline
