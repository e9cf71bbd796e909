#pragma once

#include "monitor/comparison.h"
#include "monitor/difference.h"

namespace sightline {

/// Fits a group's strain tensor by generalised least squares with the full covariance of the displacements. It does not
/// depend on the datum. The points' rigid motion is taken off exactly first, so a large rotation gives no strain.
std::optional<Strain> homogeneous_strain(const Difference& difference, const Displacements& displacements, Group group,
                                         double alpha);

}  // namespace sightline
