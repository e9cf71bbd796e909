#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <vector>

namespace sightline {

inline constexpr double kPi = std::numbers::pi;
inline constexpr double kTurn = 2 * kPi;
inline constexpr double kGon = kPi / 200;
inline constexpr double kDegree = kPi / 180;
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// A value that was not measured or cannot be computed. It is written as `null` or as an empty cell.
inline constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();
/// An index that refers to nothing.
inline constexpr int kNone = -1;

inline bool known(double value) { return std::isfinite(value); }

inline double square(double value) { return value * value; }

/// The size of a container as the signed type that all indices have.
template <typename Container>
int count(const Container& container) {
  return static_cast<int>(container.size());
}

/// The same angle in [-pi, pi].
inline double wrap_signed(double angle) { return angle - kTurn * std::rint(angle / kTurn); }

/// The same angle in [0, 2 pi).
inline double wrap_positive(double angle) {
  const double wrapped = angle - kTurn * std::floor(angle / kTurn);
  return wrapped < kTurn ? wrapped : 0.0;
}

/// The middle value (the upper one of an even number); missing for no values.
inline double median(std::vector<double> values) {
  if (values.empty()) return kMissing;
  const auto middle = values.begin() + count(values) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

/// The median of angles, taken about their mean direction.
inline double median_angle(std::vector<double> angles) {
  double sine = 0;
  double cosine = 0;
  for (const double angle : angles) {
    sine += std::sin(angle);
    cosine += std::cos(angle);
  }
  const double mean = std::atan2(sine, cosine);
  for (double& angle : angles) angle = wrap_signed(angle - mean);
  return mean + median(std::move(angles));
}

}  // namespace sightline
