#pragma once

#include "monitor/comparison.h"
#include "monitor/difference.h"

namespace sightline {

/// The strain in each Delaunay cell of the targets. A cell's corners give its deformation gradient F = R U exactly,
/// and the strain is U - I, so a rotation R of any size gives none. Sigmas and tests come from the full covariance of
/// the corners' displacements; `alpha` bounds the chance of naming any unstrained cell.
/// Targets whose depth is below a twentieth of their width get triangles, each with the strain in its own plane.
/// None for heights alone.
std::optional<StrainField> strain_field(const Difference& difference, const Displacements& displacements, double alpha);

}  // namespace sightline
