#include "fitting/inspection/aligned_part.h"

#include "core/errors.h"
#include "fitting/inspection/constructions.h"

namespace sightline {

AlignedPart::AlignedPart(const Drawing& nominals, Features features) : drawing(nominals), actual(std::move(features)) {
  try {
    alignment = drawing.plan.fit_to_model ? drawing.model->align(actual) : align(drawing.plan, actual, drawing.nominal);
  } catch (const GeometryError& error) {
    alignment_error = error.what();
  }
}

const PartAlignment& AlignedPart::aligned() const {
  if (!alignment_error.empty()) throw GeometryError("there is no alignment: " + alignment_error);
  return alignment;
}

Vector3 direction_named(const std::string& name, const AlignedPart& part) {
  if (name == "x" || name == "y" || name == "z") return part.aligned().motion.rotation.row(name[0] - 'x');
  const Feature& feature = part.actual.get(name);
  if (!has_direction(feature.shape.kind)) throw GeometryError(describe(feature) + " has no direction");
  return feature.shape.direction;
}

}  // namespace sightline
