#pragma once

#include <array>
#include <vector>

#include "core/time_series.h"

namespace sightline {

// What is done to a point's history before its series are fitted.

/// Returns for each of an axis's values that are not missing the sigma of a good epoch (the lower quartile) over its
/// own; none if they all count alike. A sigma says little about errors that last, so epochs up to twice as rough as a
/// good one count fully, and the ratio holds in full from four times on.
std::vector<double> epoch_scales(const PointHistory& point, int axis);

/// Takes out the values that are far rougher than their neighbours on both sides, and returns how many there were. They
/// say next to nothing, and a weight that dips would break the correlation between those neighbours, as a step does.
int remove_rough_values(PointHistory& point);

/// Takes out the epochs in which a point jumped away and came back within two epochs, as when another prism was hit.
/// They become gaps on all axes. Returns how many there were.
///
/// A value is a spike if it lies more than 6 sigmas from the median of the 7 around it (Hampel's filter), with a sigma
/// from the differences of neighbours. A step and a steady rise are never spikes. The last value is one only if it
/// jumps by a decimetre or the series has other spikes, since it may be the first of a real movement.
int remove_spikes(PointHistory& point);

}  // namespace sightline
