#include "monitor/series/wavelets.h"

#include <fmt/format.h>
#include <gtest/gtest.h>

#include "tests/support/checks.h"

namespace sightline::testing {
namespace {

/// Noise whose spectrum falls with this power of the frequency, as the weights of past white values.
std::vector<double> power_law_weights(double power, int size) {
  std::vector<double> weights{1};
  for (int k = 1; k < size; ++k) weights.push_back(weights.back() * (k - 1 + power / 2) / k);
  return weights;
}

/// Hourly, with a share of single epochs missing and one outage.
TimeSeries power_law_noise(Simulation& random, const std::vector<double>& weights, double missing) {
  std::vector<double> white(weights.size());
  for (double& value : white) value = random.normal();
  TimeSeries series;
  for (int i = count(white) / 2; i < count(white); ++i) {
    if (missing > 0 && (random.uniform(0, 1) < missing || (i > 1300 && i < 1360))) continue;
    series.times.push_back(3600.0 * i + random.uniform(-200, 200));
    series.values.push_back(std::inner_product(white.rend() - i - 1, white.rend(), weights.begin(), 0.0));
  }
  return series;
}

/// The sum of the squared weights that a Haar coefficient gives to the white values.
double true_wavelet_variance(const std::vector<double>& weights, int width) {
  double sum = 0;
  for (int lag = 0; lag < count(weights); ++lag) {
    double weight = 0;
    for (int k = 0; k < 2 * width && k <= lag; ++k) weight += (k < width ? 0.5 : -0.5) / width * weights[lag - k];
    sum += square(weight);
  }
  return sum;
}

TEST(Wavelets, TheKindOfNoiseIsNamedAndItsIntervalsHoldWithAndWithoutGaps) {
  constexpr int kRuns = 150;
  for (const int power : {0, 1, 2}) {
    const std::vector<double> weights = power_law_weights(power, 2000);
    std::map<int, double> truths;
    for (int width = 1; width < 512; width *= 2) truths[width] = true_wavelet_variance(weights, width);
    for (const double missing : {0.0, 0.25}) {
      Simulation random(seed(power));
      std::array<double, 4> sums{};
      for (int run = 0; run < kRuns; ++run) {
        for (const WaveletVariance::Scale& own :
             wavelet_variance(power_law_noise(random, weights, missing), 3600).scales) {
          const double truth = truths.at(static_cast<int>(own.scale / 3600));
          sums = {sums[0] + 1, sums[1] + (own.low < truth && truth < own.high ? 1 : 0), sums[2] + own.variance / truth,
                  sums[3] + (own.kind == static_cast<NoiseKind>(power) ? 1 : 0)};
        }
      }
      fmt::print("power {}, gaps {}: covered {:.3f}, mean ratio {:.3f}, named {:.3f}\n", power, missing,
                 sums[1] / sums[0], sums[2] / sums[0], sums[3] / sums[0]);
      EXPECT_NEAR(sums[1] / sums[0], 0.95, 0.035);
      EXPECT_NEAR(sums[2] / sums[0], 1, 0.05);
      EXPECT_GT(sums[3] / sums[0], 0.9);
    }
  }
}

TEST(Wavelets, AveragingHelpsUntilAWalkTakesOverAndAVibrationShowsWhenItBegan) {
  Simulation random(seed(0));
  TimeSeries series;
  double walk = 0;
  for (int i = 0; i < 8000; ++i) {
    series.times.push_back(60.0 * i);
    series.values.push_back((walk += 0.054 * random.normal()) + random.normal());
  }
  // The Allan variance 1/m + q m/3 is least at m = 32.
  const WaveletVariance found = wavelet_variance(series, 60);
  EXPECT_TRUE(found.averaging_limit == 16 * 60 || found.averaging_limit == 32 * 60) << found.averaging_limit;
  EXPECT_NEAR(found.least_sigma, 0.265, 0.035);
  for (int i = 5000; i < 8000; ++i) series.values[i] += 3 * std::sin(i * kTurn / 9);
  EXPECT_TRUE(wavelet_variance(series, 60).unexplained);
  const TimeScaleMap map = time_scale_map(series, 60);
  for (int bin = 0; bin < count(map.times); ++bin)
    EXPECT_EQ(map.sizes[2][bin] > 0.9, map.times[bin] > 5000 * 60) << bin;
}

}  // namespace

}  // namespace sightline::testing
