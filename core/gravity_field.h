#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

#include "core/algebra.h"
#include "core/numbers.h"
#include "core/units.h"

namespace sightline {

// Measured quantities of the gravity field, as plain data in SI units.

/// The geoid height N, the deflections ξ = −∂N/∂north and η = −∂N/∂east, and the gravity anomaly Δg.
enum class FieldQuantity : std::uint8_t { n, xi, eta, dg };
inline constexpr int kFieldQuantities = 4;
inline constexpr std::array<std::string_view, kFieldQuantities> kFieldQuantityNames{"n", "xi", "eta", "dg"};
inline constexpr std::array kFieldDimensions{Dimension::length, Dimension::angle, Dimension::angle, Dimension::gravity};

inline constexpr double kNormalGravity = 9.806;

struct FieldPlace {
  std::string id;
  /// East and north.
  Vector2 place;
};

struct FieldValue : FieldPlace {
  FieldQuantity quantity = FieldQuantity::n;
  double value = 0;
  double sigma = 0;
  int line = 0;
};

}  // namespace sightline
