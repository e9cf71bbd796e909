#pragma once

#include <TopoDS_Shape.hxx>

#include "core/cad_model.h"

namespace sightline::step {

/// A body for each solid, and one for all loose faces. The shape is in millimetres. Throws ValueError, naming the face.
std::vector<ModelBody> bodies_of(const TopoDS_Shape& shape);

}  // namespace sightline::step
