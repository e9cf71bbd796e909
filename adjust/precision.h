#pragma once

#include "adjust/datum/inner_constraints.h"
#include "adjust/linear/normal_equations.h"
#include "adjust/model/earth.h"
#include "adjust/model/layout.h"

namespace sightline {

/// A factored least-squares problem and its datum, from which any covariance follows on demand.
struct LinearSystem {
  /// With the rows of its minimal constraints, so that `normal` is regular.
  Design design;
  NormalEquations normal;
  DatumChange datum;

  /// The covariance of all unknowns times x.
  Vector covariance_times(const Vector& x) const { return datum.apply(normal.solve(datum.apply_transposed(x))); }
};

/// The linear system at a solution. It is a priori, and in the coordinates that were adjusted: map coordinates if the
/// input had those.
struct Precision {
  Earth earth;
  Layout layout;
  LinearSystem system;
  Defect defect;
  /// From `earth.origin()`.
  std::vector<Vector3> position;
  /// The orientations, attitudes and instrument errors; without the positions.
  State state;
};

}  // namespace sightline
