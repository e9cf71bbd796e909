#pragma once

#include "core/cad_model.h"

namespace sightline {

/// Makes the triangles of a mesh agree on which side is outside, since the sign of every deviation rests on that.
/// Neighbours get the same sense: that of most of their area. A closed mesh that is inside out is turned. Warns of what
/// it changed, and of a mesh that is not closed.
void turn_outward(CadModel& model);

}  // namespace sightline
