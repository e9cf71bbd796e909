#pragma once

#include <array>
#include <string_view>

#include "fitting/noise.h"

namespace sightline {

/// The decision of ISO 14253-1. A characteristic without limits is only `reported`.
enum class Conformity : std::uint8_t { conforms, does_not_conform, undecided, not_evaluated, reported };
inline constexpr std::array<std::string_view, 5> kConformityNames{"conforms", "does not conform", "undecided",
                                                                  "not evaluated", "reported"};
constexpr std::string_view name_of(Conformity conformity) { return kConformityNames[static_cast<int>(conformity)]; }

/// Conformity is proven if the whole coverage interval is within the limits, and the opposite if all of it is outside.
inline Conformity decide(double actual, const Uncertainty& uncertainty, double lower, double upper) {
  const double low = actual - uncertainty.below;
  const double high = actual + uncertainty.above;
  if (low >= lower && high <= upper) return Conformity::conforms;
  return high < lower || low > upper ? Conformity::does_not_conform : Conformity::undecided;
}

}  // namespace sightline
