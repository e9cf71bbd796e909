#pragma once

#include "fitting/solve/shape_model.h"

namespace sightline {

// Each is defined in the file of its name.
const ShapeModel& line_model();
const ShapeModel& plane_model();
const ShapeModel& circle_model();
const ShapeModel& sphere_model();
const ShapeModel& cylinder_model();
const ShapeModel& cone_model();
const ShapeModel& torus_model();
const ShapeModel& ellipse_model();
const ShapeModel& paraboloid_model();

}  // namespace sightline
