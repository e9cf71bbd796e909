#include "monitor/series/failure.h"

#include <functional>
#include <span>

#include "core/algebra.h"
#include "core/distributions.h"
#include "monitor/series/golden_section.h"

namespace sightline {

namespace {

/// The fewest samples after an onset.
constexpr int kLeastAfterOnset = 6;
/// By how much χ² must fall against a steady velocity: with all samples, and without the last two.
constexpr double kPlainGain = 12;
constexpr double kLastingGain = 5;
/// By how much a second change of velocity, with its three more parameters, may fit better.
constexpr double kRivalMargin = 12;
/// The failure is sought between these multiples of the series' length after its end.
constexpr double kSoonest = 1e-5;
constexpr double kFarthest = 100;

struct CurveFit {
  double squares = kInfinity;
  CreepCurve curve;
};

/// Fits in a time that runs from -1 to 0, and to values about their last one.
class CreepFitter {
 public:
  explicit CreepFitter(std::span<const CreepSample> samples)
      : end_(samples.back().time), span_(end_ - samples.front().time), last_(samples.back().value) {
    for (const CreepSample& sample : samples)
      samples_.push_back({(sample.time - end_) / span_, sample.value - last_, sample.weight});
  }

  int size() const { return count(samples_); }

  /// The best over all onsets, for a failure so long after the end; without one, for a steady velocity.
  CurveFit fit(double time_left) const {
    const auto shape = [&](double time) {
      return known(time_left) ? -std::log1p(-time / time_left) * time_left : time;
    };
    // The sums of products of 1, time or shape, and value, over the samples before the onset and over those after it.
    std::vector<Matrix3> after(size() + 1, Matrix3::Zero());
    for (int i = size() - 1; i >= 0; --i) after[i] = after[i + 1] + products(samples_[i], shape(samples_[i].time));
    Matrix3 before = Matrix3::Zero();
    CurveFit best;
    for (int i = 0; i + kLeastAfterOnset < size(); ++i) {
      before += products(samples_[i], samples_[i].time);
      for (const double share : {0.0, 0.5}) {
        const double onset = std::lerp(samples_[i].time, samples_[i + 1].time, share);
        const CurveFit tried = fit_at(before, after[i + 1], onset, shape(onset));
        if (tried.squares < best.squares) best = tried;
      }
    }
    best.curve.failure = time_left;
    return best;
  }

  /// Returns the logarithm of the time left that fits best.
  double best_log_time_left() const {
    constexpr double kStep = 0.7;
    std::pair best(kInfinity, 0.0);
    for (int k = 0; std::log(kSoonest) + k * kStep < std::log(kFarthest); ++k) {
      const double place = std::log(kSoonest) + k * kStep;
      best = std::min(best, std::pair(squares_at(place), place));
    }
    return least_of([&](double place) { return squares_at(place); }, best.second - kStep, best.second + kStep, 1e-3);
  }

  double squares_at(double log_time_left) const { return fit(std::exp(log_time_left)).squares; }

  /// The least χ² of a velocity that changed at this onset, and then jumped and changed at any later time.
  double squares_with_second_change(double onset) const {
    double least = kInfinity;
    for (int change = 1; change < size(); ++change) {
      Eigen::Matrix<double, 6, 6> sums = 1e-9 * samples_[0].weight * Eigen::Matrix<double, 6, 6>::Identity();
      sums(5, 5) = 0;
      for (int i = 0; i < size(); ++i) {
        const auto& [time, value, weight] = samples_[i];
        const double later = i >= change ? 1 : 0;
        const Eigen::Matrix<double, 6, 1> row(1, time, std::max(0.0, time - onset), later,
                                              later * (time - samples_[change].time), value);
        sums += weight * row.lazyProduct(row.transpose());
      }
      for (int k = 0; k < 5; ++k) sums -= (sums.col(k) / sums(k, k)).lazyProduct(sums.row(k)).eval();
      least = std::fmin(least, sums(5, 5));
    }
    return least;
  }

  CreepCurve in_units(const CreepCurve& own) const {
    return {end_ + span_ * own.onset, end_ + span_ * own.failure, own.amplitude * own.failure, last_ + own.level,
            own.earlier_velocity / span_};
  }

 private:
  static Matrix3 products(const CreepSample& sample, double abscissa) {
    const Vector3 row(1, abscissa, sample.value);
    return sample.weight * row * row.transpose();
  }

  /// Each side has a slope of its own through the common level at the onset, which is eliminated first.
  static CurveFit fit_at(const Matrix3& before, const Matrix3& after, double onset, double shape_at_onset) {
    struct Side {
      Side(const Matrix3& sums, double origin)
          : own(sums(1, 1) - 2 * origin * sums(0, 1) + square(origin) * sums(0, 0) + 1e-12 * sums(0, 0)),
            with_level(sums(0, 1) - origin * sums(0, 0)),
            with_value(sums(1, 2) - origin * sums(0, 2)) {}
      double own;
      double with_level;
      double with_value;
    };
    const std::array sides{Side(before, onset), Side(after, shape_at_onset)};
    double normal = before(0, 0) + after(0, 0);
    double right = before(0, 2) + after(0, 2);
    double squares = before(2, 2) + after(2, 2);
    for (const Side& side : sides) {
      normal -= square(side.with_level) / side.own;
      right -= side.with_level * side.with_value / side.own;
      squares -= square(side.with_value) / side.own;
    }
    const double level = right / normal;
    const auto slope = [&](const Side& side) { return (side.with_value - level * side.with_level) / side.own; };
    return {std::max(0.0, squares - right * level), {onset, 0, slope(sides[1]), level, slope(sides[0])}};
  }

  double end_;
  double span_;
  double last_;
  std::vector<CreepSample> samples_;
};

/// Bisects between a place where χ² is within the limit and one where it may not be.
double edge_of(const CreepFitter& fitter, double inside, double outside, double limit) {
  for (int round = 0; round < 16; ++round) {
    const double middle = (inside + outside) / 2;
    (fitter.squares_at(middle) <= limit ? inside : outside) = middle;
  }
  return outside;
}

}  // namespace

double CreepCurve::displacement(double time) const {
  return level + (time < onset ? earlier_velocity * (time - onset)
                               : amplitude * std::log((failure - onset) / (failure - time)));
}

CreepCurve fit_creep_curve(const std::vector<CreepSample>& samples) {
  const CreepFitter fitter(samples);
  return fitter.in_units(fitter.fit(std::exp(fitter.best_log_time_left())).curve);
}

std::optional<FailureForecast> forecast_failure(const std::vector<CreepSample>& samples, double alpha) {
  if (count(samples) < kLeastAfterOnset + 4) return std::nullopt;
  const CreepFitter fitter(samples);
  const CurveFit steady = fitter.fit(kMissing);
  if (!(steady.squares > kPlainGain)) return std::nullopt;
  const double place = fitter.best_log_time_left();
  const CurveFit best = fitter.fit(std::exp(place));
  const double unit = std::max(1.0, best.squares / (fitter.size() - 5));
  if (!(steady.squares - best.squares > kPlainGain * unit) ||
      std::abs(best.curve.amplitude) <= std::abs(best.curve.earlier_velocity))
    return std::nullopt;
  const CreepFitter shorter({samples.begin(), samples.end() - 2});
  if (!(shorter.fit(kMissing).squares - shorter.squares_at(shorter.best_log_time_left()) > kLastingGain * unit))
    return std::nullopt;
  const double rival = std::min(fitter.squares_with_second_change(best.curve.onset),
                                fitter.squares_with_second_change(steady.curve.onset));
  if (best.squares - rival >
      kRivalMargin * std::max(1.0, rival / (fitter.size() - 7)) + 0.01 * (steady.squares - best.squares))
    return std::nullopt;

  const double limit = best.squares + unit * chi_square_limit(alpha, 1);
  const auto curve_at = [&](double log_time_left) {
    return fitter.in_units(fitter.fit(std::exp(log_time_left)).curve);
  };
  return FailureForecast{fitter.in_units(best.curve), curve_at(edge_of(fitter, place, std::log(kSoonest) - 1, limit)),
                         curve_at(edge_of(fitter, place, std::log(kFarthest) + 1, limit))};
}

std::vector<CreepSample> thinned(const std::vector<CreepSample>& samples) {
  constexpr double kPerFactorOfE = 24;
  std::vector<CreepSample> merged;
  for (int last = count(samples) - 1; last >= 0;) {
    const double reach = (samples.back().time - samples[last].time) / kPerFactorOfE;
    CreepSample mean = samples[last];
    const double newest = mean.time;
    for (--last; last >= 0 && newest - samples[last].time < reach; --last) {
      mean.weight += samples[last].weight;
      mean.time += (samples[last].time - mean.time) * samples[last].weight / mean.weight;
      mean.value += (samples[last].value - mean.value) * samples[last].weight / mean.weight;
    }
    merged.push_back(mean);
  }
  return {merged.rbegin(), merged.rend()};
}

}  // namespace sightline
