#pragma once

#include <vector>

#include "core/time_series.h"

// Looking at one series, or two, whose epochs may be unevenly spaced.

namespace sightline {

struct LagCovariance {
  std::vector<double> lags;
  /// Missing where no pair of epochs is that far apart.
  std::vector<double> covariances;
  std::vector<double> correlations;
  std::vector<int> pairs;
};

/// The mean of a(t) b(t + lag) about their means, over the pairs whose distance in time is nearest to each multiple of
/// `spacing` from `first` to `last`. A peak at a positive lag means that b follows a.
LagCovariance lag_covariance(const TimeSeries& a, const TimeSeries& b, double spacing, int first, int last);

struct AmplitudeSpectrum {
  /// In hertz, from one cycle in the whole series to one in two spacings.
  std::vector<double> frequencies;
  /// 2 |Σ value · exp(-2πi f t)| / n, so that a sine shows its own amplitude.
  std::vector<double> amplitudes;
};

/// About the mean. The values are spread onto a finer even grid, so that one FFT serves any epochs.
AmplitudeSpectrum amplitude_spectrum(const TimeSeries& series);

struct SmoothedSeries {
  std::vector<double> values;
  std::vector<double> sigmas;
  std::vector<double> velocities;
  std::vector<double> velocity_sigmas;
  /// The sigma of the white noise, and the variance that the velocity gains in a second.
  double noise = 0;
  double wander = 0;
};

/// The Rauch-Tung-Striebel smoother of a position whose velocity is a random walk, with no prior. Noise and wander are
/// the likeliest unless they are given. It needs 3 epochs.
SmoothedSeries smooth_series(const TimeSeries& series, double noise = kMissing, double wander = kMissing);

}  // namespace sightline
