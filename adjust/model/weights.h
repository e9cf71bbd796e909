#pragma once

#include <map>

#include "adjust/model/equations.h"

namespace sightline {

/// The observations that share a variance component: one kind from one instrument (`kNone` for none).
using ComponentKey = std::pair<int, Kind>;

/// The three components of vectors count as one kind, as do those of observed coordinates.
ComponentKey component_of(const Observation& observation);

/// What re-weighting has multiplied the sigmas of each component by; 1 where absent.
using SigmaFactors = std::map<ComponentKey, double>;

/// The variance that centring and pointing add to an observation. They are lengths, so they swamp the angles of short
/// sights. They are taken as independent from one observation to the next.
double placement_variance(const Network& network, const Equations& equations, const Observation& observation);

/// The matrix that whitens correlated observations, of which some may be rejected. Row i belongs to observation i.
/// The rows of the others make them independent with unit variance; a rejected one's row is its part that the
/// others do not predict, so that it can be tested as if it stood alone.
Matrix whiten_group(const Matrix& covariance, const std::vector<bool>& rejected);

}  // namespace sightline
