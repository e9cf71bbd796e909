#pragma once

#include <cmath>

#include "core/algebra.h"

// The angles of a line, and the line of given angles. A bearing runs from y towards x, whatever the `Compass` says.

namespace sightline {

inline double bearing_of(const Vector3& line) { return std::atan2(line.x(), line.y()); }

/// The derivative of `bearing_of`; not finite for a vertical line.
inline Vector3 bearing_gradient(const Vector3& line) {
  return Vector3(line.y(), -line.x(), 0) / line.head<2>().squaredNorm();
}

inline double zenith_of(const Vector3& line) { return std::atan2(line.head<2>().norm(), line.z()); }

/// A level unit vector.
inline Vector3 direction_at(double bearing) { return {std::sin(bearing), std::cos(bearing), 0}; }

inline Vector3 direction_at(double bearing, double zenith) {
  return {std::sin(zenith) * std::sin(bearing), std::sin(zenith) * std::cos(bearing), std::cos(zenith)};
}

}  // namespace sightline
