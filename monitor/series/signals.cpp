#include "monitor/series/signals.h"

#include <bit>
#include <unsupported/Eigen/FFT>

#include "monitor/series/kalman.h"

namespace sightline {
namespace {

using Matrix2 = Eigen::Matrix2d;

Vector centred(const std::vector<double>& values) {
  const Vector rest = Eigen::Map<const Vector>(values.data(), count(values)).array() - values[0];
  return rest.array() - rest.mean();
}

/// Runs the filter with time in spacings and a noise of 1. Its three axes try three wanders at once.
/// `visit(epoch, predicted, updated)` is called from the third epoch on. Returns the filter at the second.
template <typename Visitor>
KalmanFilter run_filter(const TimeSeries& series, double spacing, const Vector3& wanders, const Visitor& visit) {
  const auto sample = [&](int i) {
    return KalmanFilter::Sample{(series.times[i] - series.times[0]) / spacing,
                                Vector3::Constant(series.values[i] - series.values[0]), Matrix3::Identity()};
  };
  KalmanFilter second = KalmanFilter::through(sample(0), sample(1));
  second.covariance.diagonal().tail<3>() += wanders * second.time / 3;
  KalmanFilter filter = second;
  for (int i = 2; i < series.size(); ++i) {
    filter.predict(sample(i).time, wanders.asDiagonal());
    const KalmanFilter predicted = filter;
    filter.update(sample(i));
    visit(i, predicted, filter);
  }
  return second;
}

/// The likeliest variance of the noise, and ratio of the wander to it.
std::pair<double, double> likeliest_noise(const TimeSeries& series, double spacing) {
  // A wander of 1 / L⁴ smooths over about L epochs; L runs from a third to the whole length.
  constexpr int kPasses = 5;
  const double longest = (series.times.back() - series.times[0]) / spacing;
  std::pair<double, double> best{0, 1};
  double least = kInfinity;
  for (int pass = 0; pass < kPasses; ++pass) {
    Vector3 wanders;
    for (int k = 0; k < 3; ++k)
      wanders[k] = std::pow(std::pow(3 * longest, (3.0 * pass + k) / (3 * kPasses - 1)) / 3, -4);
    Eigen::Array3d squares = Eigen::Array3d::Zero();
    Eigen::Array3d volume = Eigen::Array3d::Zero();
    run_filter(series, spacing, wanders, [&](int i, const KalmanFilter& predicted, const KalmanFilter&) {
      const Eigen::Array3d variances = predicted.covariance.diagonal().head<3>().array() + 1;
      squares += (predicted.position().array() - (series.values[i] - series.values[0])).square() / variances;
      volume += variances.log();
    });
    for (int k = 0; k < 3; ++k) {
      const double variance = std::max(squares[k] / (series.size() - 2), 1e-24);
      const double deviance = (series.size() - 2) * std::log(variance) + volume[k];
      if (deviance < least) best = {variance, wanders[k]};
      least = std::min(least, deviance);
    }
  }
  return best;
}

/// Position and velocity on the first axis.
struct Belief {
  Belief() = default;
  explicit Belief(const KalmanFilter& filter)
      : state(filter.state[0], filter.state[3]),
        covariance{{filter.covariance(0, 0), filter.covariance(0, 3)},
                   {filter.covariance(3, 0), filter.covariance(3, 3)}} {}

  Vector2 state = Vector2::Zero();
  Matrix2 covariance = Matrix2::Zero();
};

}  // namespace

LagCovariance lag_covariance(const TimeSeries& a, const TimeSeries& b, double spacing, int first, int last) {
  const Vector from = centred(a.values);
  const Vector to = centred(b.values);
  // For each lag, the sums of 1, a b, a² and b².
  Eigen::Array4Xd sums = Eigen::Array4Xd::Zero(4, last - first + 1);
  for (int i = 0, begin = 0; i < a.size(); ++i) {
    const auto slot = [&](int j) { return std::floor((b.times[j] - a.times[i]) / spacing + 0.5); };
    while (begin < b.size() && slot(begin) < first) ++begin;
    for (int j = begin; j < b.size() && slot(j) <= last; ++j) {
      if (&a == &b && slot(j) == 0 && i != j) continue;
      sums.col(static_cast<int>(slot(j)) - first) += Eigen::Array4d(1, from[i] * to[j], square(from[i]), square(to[j]));
    }
  }
  LagCovariance result;
  for (int k = 0; k < sums.cols(); ++k) {
    result.lags.push_back((first + k) * spacing);
    result.pairs.push_back(static_cast<int>(sums(0, k)));
    result.covariances.push_back(sums(1, k) / sums(0, k));
    result.correlations.push_back(sums(1, k) / std::sqrt(sums(2, k) * sums(3, k)));
  }
  return result;
}

AmplitudeSpectrum amplitude_spectrum(const TimeSeries& series) {
  const double span = series.times.back() - series.times[0];
  const double spacing = std::max(typical_spacing(series.times), span / 250000);
  const double cell = spacing / 4;
  std::vector<double> grid(std::bit_ceil(static_cast<std::size_t>(4 * span / cell) + 2));
  const Vector values = centred(series.values);
  // Lagrange's cubic weights put a value between the cells with little loss at any of the wanted frequencies.
  for (int i = 0; i < series.size(); ++i) {
    const double place = (series.times[i] - series.times[0]) / cell + 1;
    const int near = static_cast<int>(place);
    const double x = place - near;
    grid[near - 1] -= values[i] * x * (x - 1) * (x - 2) / 6;
    grid[near] += values[i] * (x + 1) * (x - 1) * (x - 2) / 2;
    grid[near + 1] -= values[i] * (x + 1) * x * (x - 2) / 2;
    grid[near + 2] += values[i] * (x + 1) * x * (x - 1) / 6;
  }
  std::vector<std::complex<double>> transform;
  Eigen::FFT<double>().fwd(transform, grid);
  AmplitudeSpectrum result;
  for (int k = 1; k <= count(grid) / 8; ++k) {
    const double frequency = k / (cell * count(grid));
    if (frequency * span < 1) continue;
    result.frequencies.push_back(frequency);
    result.amplitudes.push_back(2 * std::abs(transform[k]) / series.size());
  }
  return result;
}

SmoothedSeries smooth_series(const TimeSeries& series, double noise, double wander) {
  const double spacing = typical_spacing(series.times);
  const auto [variance, ratio] = known(noise) && known(wander)
                                     ? std::pair(square(noise), wander * std::pow(spacing, 3) / square(noise))
                                     : likeliest_noise(series, spacing);
  const int size = series.size();
  std::vector<Belief> predicted(size);
  std::vector<Belief> best(size);
  best[1] = Belief(run_filter(series, spacing, Vector3::Constant(ratio),
                              [&](int i, const KalmanFilter& before, const KalmanFilter& after) {
                                predicted[i] = Belief(before);
                                best[i] = Belief(after);
                              }));
  for (int i = size - 2; i >= 1; --i) {
    const Matrix2 onward{{1, (series.times[i + 1] - series.times[i]) / spacing}, {0, 1}};
    const Matrix2 gain = solve_square(predicted[i + 1].covariance, onward * best[i].covariance).transpose();
    best[i].state += gain * (best[i + 1].state - predicted[i + 1].state);
    best[i].covariance += gain * (best[i + 1].covariance - predicted[i + 1].covariance) * gain.transpose();
  }
  // The first epoch has no filtered state: it is the second one run backwards, and corrected by its own value.
  const double gap = (series.times[1] - series.times[0]) / spacing;
  const Matrix2 wandered = ratio * Matrix2{{gap * gap * gap / 3, -gap * gap / 2}, {-gap * gap / 2, gap}};
  Matrix2 kept = Matrix2::Identity();
  kept.col(0) -= wandered.col(0) / (wandered(0, 0) + 1);
  const Matrix2 back = kept * Matrix2{{1, -gap}, {0, 1}};
  best[0].state = back * best[1].state;
  best[0].covariance = back * best[1].covariance * back.transpose() + kept * wandered;

  SmoothedSeries result{.noise = std::sqrt(variance), .wander = ratio * variance / std::pow(spacing, 3)};
  for (const Belief& belief : best) {
    result.values.push_back(series.values[0] + belief.state[0]);
    result.sigmas.push_back(std::sqrt(variance * belief.covariance(0, 0)));
    result.velocities.push_back(belief.state[1] / spacing);
    result.velocity_sigmas.push_back(std::sqrt(variance * belief.covariance(1, 1)) / spacing);
  }
  return result;
}

}  // namespace sightline
