#pragma once

#include <vector>

#include "adjust/start/evidence.h"

namespace sightline {

/// The places that single polar sights give. Their heights may be missing.
std::vector<Vector3> polar_candidates(const Evidence& evidence);

/// The places where a few loci at a time meet: intersection, resection, trilateration and their mixtures.
/// An angle at the point itself is the circle through its two targets. Heights may be missing; `height` may be too.
std::vector<Vector3> meeting_candidates(const Evidence& evidence, double height);

/// The heights that single loci give to a point at x, whose plan may be missing.
std::vector<double> height_candidates(const Evidence& evidence, const Vector3& x);

}  // namespace sightline
