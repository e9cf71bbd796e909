#include "monitor/series/wavelets.h"

#include <bit>

#include "core/algebra.h"
#include "core/distributions.h"

namespace sightline {
namespace {

/// Running sums of a series on an even grid with gaps.
class HaarSums {
 public:
  HaarSums(const TimeSeries& series, double spacing) {
    // A few epochs over a long time would make a huge grid with nothing in it.
    if (series.size() < 8 || !(series.times.back() - series.times.front() < 30 * spacing * series.size())) return;
    const double middle = median(series.values);
    for (int i = 0; i < series.size(); ++i) {
      const int gap = i == 0 ? 0 : static_cast<int>(std::lround((series.times[i] - series.times[i - 1]) / spacing)) - 1;
      for (int k = 1; k <= gap; ++k) {
        sums_.push_back(sums_.back());
        times_.push_back(std::lerp(series.times[i - 1], series.times[i], k / (gap + 1.0)));
      }
      const double value = series.values[i] - middle;
      sums_.emplace_back(sums_.back() + Vector3(1, value, value * value));
      times_.push_back(series.times[i]);
    }
  }

  int slots() const { return count(times_); }
  double time(int slot) const { return times_[slot]; }

  struct Coefficient {
    /// Missing if either span is more than half empty.
    double square = kMissing;
    /// The part of it that is due to the gaps: means of fewer values scatter more.
    double excess = 0;
  };
  /// Between the `width` slots before `slot` and those from it on.
  Coefficient at(int slot, int width) const {
    const std::array<Vector3, 2> spans{sums_[slot] - sums_[slot - width], sums_[slot + width] - sums_[slot]};
    Coefficient result;
    for (const Vector3& span : spans) {
      if (2 * span[0] < width || (span[0] < 2 && width > 1)) return {};
      if (span[0] < width)
        result.excess += (span[2] - square(span[1]) / span[0]) / (span[0] - 1) * (1 / span[0] - 1.0 / width) / 4;
    }
    result.square = square(spans[1][1] / spans[1][0] - spans[0][1] / spans[0][0]) / 4;
    return result;
  }

 private:
  /// Before each slot: the number of values, their sum, and the sum of their squares.
  std::vector<Vector3> sums_{Vector3::Zero()};
  std::vector<double> times_;
};

struct HaarLevel {
  double width = 0;
  double variance = 0;
  /// The number of coefficients, reduced for the uncertainty that the gaps add.
  double coefficients = 0;

  /// The variance of each kind of noise, of unit size. The factor of flicker noise is a fit to its discrete form.
  Vector3 shapes() const { return {1 / width, 1 + 0.44 * std::pow(width, -1.6), (2 * width + 1 / width) / 3}; }
  /// Of the variance, for each kind of noise. Neighbouring coefficients overlap, and so are correlated.
  double dof(NoiseKind kind) const {
    const std::array per_width{6 * width * width / (4 * width * width + 5), width > 1 ? 1.17 : 0.87, 0.93,
                               width > 1 ? 0.9 : 0.6};
    return std::max(1.0, per_width[static_cast<int>(kind)] * coefficients / width + (width > 1 ? 0.5 : 0));
  }
};

std::vector<HaarLevel> haar_levels(const HaarSums& sums) {
  std::vector<HaarLevel> levels;
  for (int width = 1; 4 * width <= sums.slots(); width *= 2) {
    double squares = 0;
    double excess = 0;
    int found = 0;
    for (int slot = width; slot + width <= sums.slots(); ++slot) {
      const HaarSums::Coefficient own = sums.at(slot, width);
      if (!known(own.square)) continue;
      squares += own.square;
      excess += own.excess;
      ++found;
    }
    const double share = std::max(1 - excess / squares, 0.2);
    if (found >= std::max(width, 4) && squares > 0)
      levels.push_back({1.0 * width, share * squares / found, square(share) * found});
  }
  return levels;
}

/// The sizes of the kinds in `chosen`, a set of bits, by greatest likelihood; and the deviance that is left.
std::pair<Vector3, double> fit_noise_kinds(const std::vector<HaarLevel>& levels, unsigned chosen) {
  Vector3 sizes = Vector3::Zero();
  for (int kind = 0; kind < 3; ++kind) {
    const HaarLevel& level = levels[kind * (count(levels) - 1) / 2];
    if ((chosen >> static_cast<unsigned>(kind) & 1U) != 0) sizes[kind] = level.variance / level.shapes()[kind] / 2;
  }
  double deviance = 0;
  // Multiplicative updates keep every size positive.
  for (int round = 0; round < (std::has_single_bit(chosen) ? 4 : 60); ++round) {
    Vector3 seen = Vector3::Zero();
    Vector3 expected = Vector3::Zero();
    deviance = 0;
    for (const HaarLevel& level : levels) {
      const Vector3 shapes = level.shapes();
      const double model = shapes.dot(sizes);
      const double dof = level.dof(NoiseKind::other);
      seen += dof * level.variance / square(model) * shapes;
      expected += dof / model * shapes;
      deviance += dof * (level.variance / model - 1 - std::log(level.variance / model));
    }
    sizes = sizes.cwiseProduct(seen.cwiseQuotient(expected));
  }
  return {sizes, deviance};
}

}  // namespace

WaveletVariance wavelet_variance(const TimeSeries& series, double spacing) {
  const std::vector<HaarLevel> levels = haar_levels(HaarSums(series, spacing));
  WaveletVariance result;
  if (count(levels) < 2) return result;
  // A further kind must lower the deviance by more than chance does.
  constexpr double kCostOfAKind = 5;
  Vector3 sizes = Vector3::Zero();
  double least = kInfinity;
  for (unsigned chosen = 1; chosen < 8; ++chosen) {
    const auto [own, deviance] = fit_noise_kinds(levels, chosen);
    const double cost = deviance + kCostOfAKind * std::popcount(chosen);
    if (!(cost < least)) continue;
    least = cost;
    sizes = own;
    result.unexplained = deviance > chi_square_limit(0.001, count(levels) - 1);
  }
  for (int k = 0; k < count(levels); ++k) {
    const HaarLevel& level = levels[k];
    int strongest = 0;
    level.shapes().cwiseProduct(sizes).maxCoeff(&strongest);
    const NoiseKind kind = result.unexplained ? NoiseKind::other : static_cast<NoiseKind>(strongest);
    const double dof = level.dof(kind);
    result.scales.push_back({level.width * spacing, level.variance, level.variance * dof / chi_square_limit(0.025, dof),
                             level.variance * dof / chi_square_limit(0.975, dof), kind});
    if (known(result.averaging_limit)) continue;
    result.least_sigma = std::sqrt(2 * level.variance);
    if (k + 1 == count(levels)) break;
    // White noise halves with each scale. Averaging counts as helping while a fifth is gained.
    const HaarLevel& next = levels[k + 1];
    const double kept =
        result.unexplained ? next.variance / level.variance : next.shapes().dot(sizes) / level.shapes().dot(sizes);
    if (kept > 0.78) result.averaging_limit = level.width * spacing;
  }
  return result;
}

TimeScaleMap time_scale_map(const TimeSeries& series, double spacing) {
  const HaarSums sums(series, spacing);
  TimeScaleMap map;
  if (sums.slots() == 0) return map;
  const int bins = std::clamp(sums.slots() / 3, 1, 160);
  const double span = (series.times.back() - series.times.front()) / bins;
  for (int bin = 0; bin < bins; ++bin) map.times.push_back(series.times.front() + (bin + 0.5) * span);
  for (int width = 1; 4 * width <= sums.slots(); width *= 2) {
    std::vector<double> squares(bins);
    std::vector<int> found(bins);
    for (int slot = width; slot + width <= sums.slots(); ++slot) {
      const double own = sums.at(slot, width).square;
      const int bin = std::min(bins - 1, static_cast<int>((sums.time(slot) - series.times.front()) / span));
      squares[bin] += known(own) ? own : 0;
      found[bin] += known(own) ? 1 : 0;
    }
    for (int bin = 0; bin < bins; ++bin)
      squares[bin] = found[bin] > 0 ? std::sqrt(squares[bin] / found[bin]) : kMissing;
    map.scales.push_back(width * spacing);
    map.sizes.push_back(std::move(squares));
  }
  return map;
}

}  // namespace sightline
