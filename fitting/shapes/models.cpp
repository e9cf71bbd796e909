#include "fitting/shapes/models.h"

#include <stdexcept>

namespace sightline {

const ShapeModel& model_of(ShapeKind kind) {
  switch (kind) {
    case ShapeKind::line:
      return line_model();
    case ShapeKind::plane:
      return plane_model();
    case ShapeKind::circle:
      return circle_model();
    case ShapeKind::sphere:
      return sphere_model();
    case ShapeKind::cylinder:
      return cylinder_model();
    case ShapeKind::cone:
      return cone_model();
    case ShapeKind::torus:
      return torus_model();
    case ShapeKind::ellipse:
      return ellipse_model();
    case ShapeKind::paraboloid:
      return paraboloid_model();
    case ShapeKind::point:
    case ShapeKind::surface:
      break;
  }
  throw std::logic_error("a point and a free-form surface are not fitted");
}

}  // namespace sightline
