#pragma once

#include <optional>
#include <vector>

#include "monitor/series/failure.h"
#include "monitor/series/series_model.h"

namespace sightline {

/// A series that accelerates towards a failure.
struct Acceleration {
  FailureForecast failure;
  /// The sigma of the curve's rise from the series' start to its end.
  double rise_sigma = 0;

  /// When the curve will have risen or fallen by `limit` since `start`, at `end` or later.
  LimitForecast forecast_limit(double start, double end, double limit) const;
};

/// Tests a series for acceleration, after the cycles and the temperature response of its `model` are taken out.
/// `temperatures` and `scales` are as for `SeriesFitter`. The noise is that about the curve, with as much of it as
/// lasts.
std::optional<Acceleration> find_acceleration(const TimeSeries& observed, const std::vector<double>& temperatures,
                                              const std::vector<double>& scales, const SeriesModel& model,
                                              double alpha);

}  // namespace sightline
