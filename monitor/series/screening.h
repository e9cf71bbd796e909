#pragma once

#include <array>
#include <vector>

#include "core/time_series.h"

namespace sightline {

// What is done to a point's history before its series are fitted.

/// Returns the relative weights of an axis's values that are not missing, as the least sigma over each one's own; none
/// if they all count alike. The best tenth count as equal, since a small sigma says little about errors that last.
std::vector<double> epoch_scales(const PointHistory& point, int axis);

/// Takes out the epochs in which a point jumped away and came back within two epochs, as when another prism was hit.
/// They become gaps on all axes. Returns how many there were.
///
/// A value is a spike if it lies more than 6 sigmas from the median of the 7 around it (Hampel's filter), with a sigma
/// from the differences of neighbours. A step and a steady rise are never spikes. The last value is one only if it
/// jumps by a decimetre or the series has other spikes, since it may be the first of a real movement.
int remove_spikes(PointHistory& point);

}  // namespace sightline
