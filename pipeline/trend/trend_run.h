#pragma once

#include "core/units.h"
#include "monitor/series/trend_analysis.h"

namespace sightline {

struct TrendRun {
  TrendAnalysis analysis;
  Unit length_unit;
  std::vector<std::string> inputs;
};

/// Reads and analyses a table, a store, a site, or a settings file that names one. Throws InputError and GeometryError.
TrendRun run_trend(const std::string& path, const std::vector<std::string>& overrides);

}  // namespace sightline
