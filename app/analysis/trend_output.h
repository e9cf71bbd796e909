#pragma once

#include "app/output/presentation.h"
#include "monitor/series/trend_analysis.h"

namespace sightline {

/// Some point moves significantly, or steps; or, if there is a limit, has reached it.
bool is_negative(const TrendAnalysis& analysis);

Presentation present(const TrendAnalysis& analysis, const Unit& length, const std::vector<std::string>& inputs);

std::vector<Figure> trend_figures(const TrendAnalysis& analysis);

/// The first and last epoch of all series.
std::pair<double, double> span_of(const TrendAnalysis& analysis);

/// The hour, day or year that suits the span: its name and its seconds.
std::pair<std::string, double> time_unit_of(const TrendAnalysis& analysis);

}  // namespace sightline
