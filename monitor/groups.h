#pragma once

#include "monitor/comparison.h"
#include "monitor/difference.h"

namespace sightline {

/// Fits a rigid motion and a homogeneous strain to a group, by generalised least squares with the full covariance,
/// and chooses between them: strain if it explains significantly more than the rigid motion, irregular if neither
/// explains the displacements. The motion is that against the `stable` points outside the group.
GroupChange analyse_group(const Difference& difference, const Displacements& displacements, const Group& group,
                          const Group& stable, double alpha);

}  // namespace sightline
