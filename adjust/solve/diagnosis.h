#pragma once

#include "adjust/solve/fit.h"

namespace sightline {

/// A regular fit of as much of the selection as the observations determine. Points and instrument errors that they do
/// not determine are taken out of it, with the reason.
/// Throws GeometryError, naming the points, if the network is disconnected or most of it is loose.
Fit regular_fit(const Survey& survey, Selection selection, const State& state);

/// Words for a fit that did not converge: the points that were still moving, and the observations that fit worst.
std::string describe_failure(const Survey& survey, const Fit& fit);

}  // namespace sightline
