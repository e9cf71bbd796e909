#pragma once

#include <functional>
#include <numbers>
#include <utility>

namespace sightline {

/// Returns where a function that has one minimum between `low` and `high` is least, by golden sections.
inline double least_of(const std::function<double(double)>& cost, double low, double high, double tolerance) {
  constexpr double kGolden = 1 / std::numbers::phi;
  double left = high - kGolden * (high - low);
  double right = low + kGolden * (high - low);
  double at_left = cost(left);
  double at_right = cost(right);
  while (high - low > tolerance) {
    if (at_left <= at_right) {
      high = std::exchange(right, left);
      at_right = std::exchange(at_left, cost(left = high - kGolden * (high - low)));
    } else {
      low = std::exchange(left, right);
      at_left = std::exchange(at_right, cost(right = low + kGolden * (high - low)));
    }
  }
  return (low + high) / 2;
}

}  // namespace sightline
