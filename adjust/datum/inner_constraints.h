#pragma once

#include <vector>

#include "adjust/datum/defect.h"

namespace sightline {

/// The coordinates that carry the datum of a free network: those marked `datum`, or else those of all targets.
std::vector<Axes> datum_axes(const Network& network, const Selection& selection);

/// Moves a state within its defect so that the datum coordinates come closest to their given values.
/// What they leave open is settled by the other given coordinates. Without any, the first station is the origin, its
/// circle gives the axes, and in a network with no scale the next station is one unit away.
void move_to_datum(const Survey& survey, const Selection& selection, const Defect& defect, State& state);

/// The S-transformation I - G Cᵀ, which takes corrections and covariances from any datum to inner constraints.
struct DatumChange {
  /// G and C, a row for each unknown, with Cᵀ G = I.
  Matrix generators;
  Matrix constraints;
  /// The chosen coordinates were too few, so all the others hold what they left open.
  bool widened = false;

  Vector apply(const Vector& x) const;
  Vector apply_transposed(const Vector& x) const;
};

/// `chosen` and `others` are 1 for an unknown that belongs to them, otherwise 0.
DatumChange inner_constraints(Matrix generators, const Vector& chosen, const Vector& others);

DatumChange inner_constraints(const Network& network, const Selection& selection, const Layout& layout,
                              const Defect& defect, const State& state);

}  // namespace sightline
