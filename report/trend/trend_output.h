#pragma once

#include "io/write/json_writer.h"
#include "monitor/series/trend_analysis.h"
#include "report/presentation.h"

namespace sightline {

Presentation present(const TrendAnalysis& analysis, const Unit& length, const std::vector<std::string>& inputs);

/// The fields of `sightline.trend/1`.
void write_trend(JsonWriter& json, const TrendAnalysis& analysis);

std::vector<Figure> trend_figures(const TrendAnalysis& analysis);

/// Of the points that have x and y.
std::vector<Vector2> places_in_plan(const TrendAnalysis& analysis);

/// Writes the times of a failure as an object, or null if none is forecast.
void write_failure(JsonWriter& json, const std::optional<FailureForecast>& failure);

}  // namespace sightline
