#pragma once

#include <cstdint>
#include <string_view>

#include "core/time_series.h"

namespace sightline {

enum class NoiseKind : std::uint8_t { white, flicker, random_walk, other };
inline constexpr std::array<std::string_view, 4> kNoiseKindNames{"white", "flicker", "random walk", "other"};

/// The noise of a series by time scale. A Haar coefficient is half the difference between the means of two adjacent
/// spans, each `scale` long. Its variance is half the Allan variance.
struct WaveletVariance {
  struct Scale {
    double scale = 0;
    double variance = 0;
    /// Its interval at 95 %.
    double low = 0;
    double high = 0;
    /// What prevails at this scale.
    NoiseKind kind = NoiseKind::other;
  };
  std::vector<Scale> scales;
  /// No sum of white noise, flicker noise and a random walk explains the variances, as with a cycle or a step.
  bool unexplained = false;
  /// Averaging for longer gains little. Missing if it helps at all these scales.
  double averaging_limit = kMissing;
  /// The sigma of a mean over that time, or else over the longest scale: the Allan deviation.
  double least_sigma = kMissing;
};

/// The epochs are put on a grid of this `spacing`, on which there may be gaps. No scales if there are too few epochs.
WaveletVariance wavelet_variance(const TimeSeries& series, double spacing);

/// The root mean square of the Haar coefficients, by scale and through time.
struct TimeScaleMap {
  std::vector<double> scales;
  /// The middles of equal spans of time.
  std::vector<double> times;
  /// By scale and then by time; missing in a gap.
  std::vector<std::vector<double>> sizes;
};
TimeScaleMap time_scale_map(const TimeSeries& series, double spacing);

}  // namespace sightline
