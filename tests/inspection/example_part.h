#pragma once

#include "tests/support/simulation.h"

namespace sightline::testing {

/// The survey of config/part, with the errors of this seed. The targets are the first points.
Simulation housing_survey(unsigned seed);

}  // namespace sightline::testing
