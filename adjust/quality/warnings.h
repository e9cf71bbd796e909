#pragma once

#include <string>
#include <vector>

#include "adjust/solution.h"
#include "adjust/solve/fit.h"

namespace sightline {

/// What a reader of the numbers must know, the gravest first.
std::vector<std::string> warnings_about(const Survey& survey, const Fit& fit, const Solution& solution);

}  // namespace sightline
