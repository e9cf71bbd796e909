#pragma once

#include "adjust/solution.h"
#include "adjust/solve/fit.h"

namespace sightline {

/// Fills a solution from a converged fit, whose linear system moves into it. `network` is left to the caller.
void collect_results(const Survey& survey, Fit fit, Solution& solution);

}  // namespace sightline
