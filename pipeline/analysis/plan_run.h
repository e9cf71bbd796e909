#pragma once

#include "adjust/plan/plan.h"
#include "core/diagnostics.h"
#include "core/units.h"

namespace sightline {

/// What each target must reach; missing where nothing is asked.
struct PlanRequirement {
  /// The longest semi-axis of its standard ellipsoid, and of its confidence ellipsoid.
  double sigma = kMissing;
  double tolerance = kMissing;
  /// Its smallest detectable movement.
  double movement = kMissing;
  std::optional<CriterionFunction> criterion;

  bool any() const { return known(sigma) || known(tolerance) || known(movement) || criterion; }
};

struct PlanJob {
  SurveyPlan plan;
  PlanRequirement requirement;
  PlanSearch search;
  bool suggest = false;
  /// Of the Monte Carlo check; `kNone` for as many as suit the size of the plan.
  int trials = kNone;
  Unit angle_unit;
  Unit length_unit;
  Diagnostics warnings;
};

/// Throws InputError.
PlanJob read_plan_job(const std::string& path, const std::vector<std::string>& overrides);

/// With a suggestion, everything else is about the suggested set-up.
struct PlanRun {
  explicit PlanRun(PlanJob given);

  PlanJob job;
  std::optional<PlanSuggestion> suggestion;
  PlanPrediction prediction;
  std::optional<CriterionComparison> criterion;
  PlanTrials trials;
  Diagnostics warnings;

  /// The longest semi-axis of its confidence ellipsoid.
  double expanded(const PredictedTarget& target) const;
  bool meets(const PredictedTarget& target) const;
  bool met() const;
};

}  // namespace sightline
