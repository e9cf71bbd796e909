#pragma once

#include <vector>

#include "monitor/epoch.h"

namespace sightline {

/// The least-squares mean of uncorrelated epochs in which nothing moved, with its full covariance. It has every point
/// that any of them has. Its variance pools theirs with the scatter between them.
///
/// Epochs with the same observations have the same covariance, so their mean is kept as one system with larger
/// weights, and a comparison with it costs no more than with one epoch. Others are adjusted together.
/// Throws GeometryError if an epoch shares too few targets with the rest to be aligned.
Epoch mean_of(const std::vector<Epoch>& epochs);

}  // namespace sightline
