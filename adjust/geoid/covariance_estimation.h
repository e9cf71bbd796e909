#pragma once

#include "adjust/geoid/field_collocation.h"

namespace sightline {

/// The likeliest covariance function. Of `given`, the parameters that are not missing are kept.
///
/// Of many values it takes a sample from all over, which shows the long waves, and a few dense clusters, which show the
/// short ones. Throws GeometryError if no function fits.
PotentialCovariance estimate_potential_covariance(const FieldData& data, const PotentialCovariance& given);

/// The diagonal of the box that holds the places.
double extent_of(const FieldData& data);

}  // namespace sightline
