#pragma once

#include "io/store/results.h"
#include "pipeline/site/site.h"
#include "report/figures/plan_view.h"
#include "report/layout/document.h"

// The pictures of a monitored period.

namespace sightline {

/// One epoch's displacements.
PlanView plan_of(const std::vector<StoredDisplacement>& points);

/// For each of these points the displacement with its limits, and its unexplained part; then the air's temperature.
std::vector<Figure> history_figures(const Site& site, const Results& results, int run, const EpochRange& range,
                                    const std::vector<std::string>& points);

}  // namespace sightline
