#pragma once

#include "io/write/json_writer.h"
#include "monitor/series/trend_analysis.h"
#include "report/layout/document.h"

namespace sightline {

/// The fields `wavelet` of a series, and `time_scale` of a detail.
void write_wavelets(JsonWriter& json, const WaveletVariance& wavelets);
void write_time_scale(JsonWriter& json, const TimeScaleMap& map);

/// The noise of each series in words, and its variance at each scale.
void add_noise_sheets(const TrendAnalysis& analysis, Document& document);

/// The time-scale picture, and the noise by scale. None for a series that is too short.
std::vector<Figure> wavelet_figures(const TrendAnalysis& analysis, const SeriesDetail& detail);

}  // namespace sightline
