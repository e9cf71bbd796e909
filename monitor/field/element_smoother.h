#pragma once

#include "adjust/solution.h"
#include "monitor/field/joint_mesh.h"

namespace sightline {

/// A linear function of the three nodal values of one triangle, such as the value at a place or a slope.
struct ElementProbe {
  int triangle = kNone;
  Vector3 weights = Vector3::Zero();
};

struct ElementValue {
  ElementProbe at;
  Estimate measured;
};

struct SmoothedField {
  /// Of each probe, and of the first of each pair less the second. Missing in a piece that is not determined.
  std::vector<Estimate> probes;
  std::vector<Estimate> differences;
  /// Of each piece: it has three values that are not in line.
  std::vector<bool> determined;
  /// The root mean square of the values' leave-one-out errors, plain and in their own sigmas.
  double left_out_rms = 0;
  double left_out_ratio = 0;
};

/// The field on a mesh that bends least for its misfit to the values.
///
/// Bending is the sum of the squared kinks between triangles, which is 0 for any linear field in each piece, mixed with
/// the square of the Laplacian, which is 0 for any harmonic one. The mixture is the likeliest of three. The results are
/// averaged over all weights of the bending by their likelihood, so that the sigmas include the doubt about that
/// weight. Throws GeometryError for too few values.
SmoothedField smooth_on_mesh(const JointMesh& mesh, const std::vector<ElementValue>& values,
                             const std::vector<ElementProbe>& probes,
                             const std::vector<std::array<ElementProbe, 2>>& differences);

}  // namespace sightline
