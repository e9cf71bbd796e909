#pragma once

#include <functional>

#include "monitor/compare.h"
#include "tests/support/simulation.h"

namespace sightline::testing {

/// Points P0, P1, … with independent coordinates.
Epoch table_epoch(const std::vector<Vector3>& positions, double sigma, const Freedoms& freedoms);

/// The positions with noise of this sigma.
std::vector<Vector3> noisy(std::vector<Vector3> positions, double sigma, Simulation& random);

struct SurveyPlan {
  int targets = 14;
  double tilt = kMissing;
  bool scaled = true;
};

/// The same targets for a seed, but other stations and noise in each epoch, and so another frame.
Simulation survey(unsigned s, int epoch, const SurveyPlan& site,
                  const std::function<Vector3(int, const Vector3&)>& displacement = {});

Comparison compare_scenes(const Simulation& earlier, const Simulation& later, const CompareOptions& options = {});

}  // namespace sightline::testing
