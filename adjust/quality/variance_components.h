#pragma once

#include <vector>

#include "adjust/solution.h"
#include "adjust/solve/fit.h"

namespace sightline {

/// For each instrument and kind of observation, its part of vtpv over its part of the redundancy (Förstner 1979).
std::vector<VarianceComponent> variance_components(const Network& network,
                                                   const std::vector<ObservationResult>& results,
                                                   const SigmaFactors& applied);

/// Scales the sigmas of a converged fit by their components and readjusts, until all components are 1.
/// A component with a redundancy below 5 is too uncertain, and keeps its sigmas. Returns whether it settled.
bool reweight(const Survey& survey, Fit& fit);

}  // namespace sightline
