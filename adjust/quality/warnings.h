#pragma once

#include "adjust/solution.h"
#include "adjust/solve/fit.h"

namespace sightline {

/// Adds what a reader of the numbers must know, the gravest first, to a solution that has its numbers.
void add_warnings(const Survey& survey, const Fit& fit, Solution& solution);

}  // namespace sightline
