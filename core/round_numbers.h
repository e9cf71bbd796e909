#pragma once

#include <cmath>

namespace sightline {

/// The largest of 1, 2, 5 times a power of ten that is at most the value.
inline double round_down(double value) {
  const double power = std::pow(10, std::floor(std::log10(value)));
  return power * (value >= 5 * power ? 5 : value >= 2 * power ? 2 : 1);
}

}  // namespace sightline
