#pragma once

#include <vector>

#include "core/point_set.h"
#include "core/similarity.h"

namespace sightline {

/// A basis of a datum's motions, a column each: the shifts, with one or three rotations or none, and perhaps the scale.
Matrix datum_motions(bool planar, int rotations, bool scale);

/// Baarda's S-transformation of a result to inner constraints on the `datum` points: C becomes S C Sᵀ with
/// S = I - G (Gᵀ E G)⁻¹ Gᵀ E. With `wanted` places, one for each datum point, everything is first moved exactly to fit
/// them best. Throws GeometryError if the datum points do not hold all the motions.
PointSet shift_datum(PointSet points, const Matrix& motions, const std::vector<int>& datum,
                     const std::vector<Vector3>& wanted = {});

}  // namespace sightline
