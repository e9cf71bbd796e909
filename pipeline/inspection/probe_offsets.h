#pragma once

#include "io/inspection/plan_file.h"
#include "pipeline/inspection/point_source.h"

namespace sightline {

/// Gives each feature that states no offset that of the measurement: the plan's, or the radius of the probe that took
/// its points. Where the side of the surface is unknown, the characteristics that depend on it are not evaluated.
void apply_probe_offsets(PlanFile& file, const PointSource& source);

/// The radius of the probe that took these points; 0 if they lie on the surface. Throws GeometryError if they differ.
double probe_radius_of(const PointSource& source, const std::vector<int>& chosen);

}  // namespace sightline
