#pragma once

#include "monitor/series/trend_analysis.h"

namespace sightline {

/// Interpolates the lasting movements of the fitted series, axis by axis, if the options ask for a field.
/// Throws GeometryError if the points cannot carry one.
void add_displacement_field(TrendAnalysis& analysis);

}  // namespace sightline
