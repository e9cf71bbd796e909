#pragma once

#include "core/shapes.h"

namespace sightline {

/// Where each result of a fit stands in a list of all. A vector takes three places.
enum Quantity : std::uint8_t {
  kPointAt = 0,
  kDirectionAt = 3,
  kRadiusAt = 6,
  kHalfAngleAt = 7,
  kApexAt = 8,
  kSlopeAt = 11,
  kInterceptAt = 12,
  kMinorRadiusAt = 13,
  kFocalLengthAt = 14,
  kMajorDirectionAt = 15,
  kFocusAt = 18,
  kQuantities = 21
};
/// Missing where a shape has no such thing. Slope and intercept are those of y on x, or of x on y in that regression.
using Quantities = Eigen::Matrix<double, kQuantities, 1>;

/// Without slope and intercept.
inline Quantities quantities_of(const Shape& shape) {
  Quantities values;
  values << shape.point, shape.direction, shape.radius, shape.half_angle, shape.apex, kMissing, kMissing,
      shape.minor_radius, shape.focal_length, shape.major_direction, shape.focus;
  return values;
}

inline Shape shape_from(ShapeKind kind, const Quantities& values) {
  return {kind,
          values.segment<3>(kPointAt),
          values.segment<3>(kDirectionAt),
          values[kRadiusAt],
          values[kHalfAngleAt],
          values[kMinorRadiusAt],
          values[kFocalLengthAt],
          values.segment<3>(kMajorDirectionAt),
          values.segment<3>(kApexAt),
          values.segment<3>(kFocusAt)};
}

}  // namespace sightline
