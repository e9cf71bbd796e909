#pragma once

#include "io/store/results.h"
#include "report/figures/plan_view.h"
#include "report/layout/document.h"
#include "service/site.h"

// The pictures of a monitored period.

namespace sightline {

/// One epoch's displacements.
PlanView plan_of(const std::vector<StoredDisplacement>& points);

/// A time series for each of these points, with its uncertainty and its limits.
std::vector<Figure> history_figures(const Site& site, const Results& results, int run, const EpochRange& range,
                                    const std::vector<std::string>& points);

}  // namespace sightline
