#pragma once

#include <array>
#include <string>
#include <vector>

#include "core/numbers.h"

namespace sightline {

/// The coordinates of one point through time. Times ascend strictly.
struct PointHistory {
  std::string id;
  std::vector<double> times;
  /// For each time, or none. A value may be missing.
  std::array<std::vector<double>, 3> coordinates;
  std::vector<double> temperatures;
  /// Of the coordinates in single epochs, likewise. Only their ratios count.
  std::array<std::vector<double>, 3> sigmas;

  /// All that has a value for each time.
  std::array<std::vector<double>*, 8> columns() {
    return {&times,          &temperatures, coordinates.data(), &coordinates[1],
            &coordinates[2], sigmas.data(), &sigmas[1],         &sigmas[2]};
  }
};

/// Values without gaps at ascending times, which need not be evenly spaced.
struct TimeSeries {
  std::vector<double> times;
  std::vector<double> values;

  int size() const { return count(times); }
};

/// The median time from one epoch to the next.
inline double typical_spacing(const std::vector<double>& times) {
  std::vector<double> spacings;
  for (int i = 1; i < count(times); ++i) spacings.push_back(times[i] - times[i - 1]);
  return median(std::move(spacings));
}

/// The values that are not missing.
inline TimeSeries known_values(const std::vector<double>& times, const std::vector<double>& values) {
  TimeSeries series;
  for (int i = 0; i < count(values); ++i) {
    if (!known(values[i])) continue;
    series.times.push_back(times[i]);
    series.values.push_back(values[i]);
  }
  return series;
}

}  // namespace sightline
