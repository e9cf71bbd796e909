#include "monitor/series/screening.h"

#include <set>
#include <span>

namespace sightline {
namespace {

constexpr double kSpikeSigmas = 6;
constexpr double kLeastSigmaRatio = 2;
constexpr double kLeastPrismSpacing = 0.1;
constexpr int kFewestScreened = 10;

double share_below(std::vector<double> values, double share) {
  const auto place = values.begin() + static_cast<int>(share * (count(values) - 1));
  std::ranges::nth_element(values, place);
  return *place;
}

/// The places of the spikes among some values. `scales` are those of `epoch_scales`.
std::vector<int> spikes_among(const std::vector<double>& values, const std::vector<double>& scales) {
  const int size = count(values);
  const auto scale = [&](int i) { return scales.empty() ? 1 : scales[i]; };
  std::vector<double> steps(size - 1);
  for (int i = 1; i < size; ++i) steps[i - 1] = values[i] - values[i - 1];
  const double usual_step = median(steps);
  for (int i = 1; i < size; ++i)
    steps[i - 1] = std::abs(steps[i - 1] - usual_step) / std::hypot(1 / scale(i), 1 / scale(i - 1));
  // 80 % of normal values lie within 1.28 sigmas. A short series knows that sigma badly.
  const double limit = kSpikeSigmas * (1 + 10.0 / size) * std::max(share_below(std::move(steps), 0.8) / 1.28, 1e-9);

  std::vector<int> spikes;
  for (int i = 1; i + 1 < size; ++i) {
    const int reach = std::min({3, i, size - 1 - i});
    std::array<double, 7> around{};
    double roughest = 1;
    for (int k = -reach; k <= reach; ++k) {
      around[reach + k] = values[i + k] - k * usual_step;
      roughest = std::min(roughest, scale(i + k));
    }
    const std::span window = std::span(around).first(2 * reach + 1);
    std::ranges::nth_element(window, window.begin() + reach);
    if (std::abs(values[i] - window[reach]) > limit / roughest) spikes.push_back(i);
  }
  // At an end, the next three values that are no spikes say where it should lie, and how fast the point goes there.
  const auto jump_at = [&](int end, int inwards) {
    std::vector<double> near;
    for (int i = end + inwards; i >= 0 && i < size && count(near) < 3; i += inwards) {
      if (!std::ranges::binary_search(spikes, i)) near.push_back(values[i]);
    }
    const double jump = count(near) < 3 ? 0 : std::abs(values[end] - near[0]) - 5 * std::abs(near[0] - near[2]);
    return jump > limit / scale(end) ? jump : 0;
  };
  const bool first = jump_at(0, 1) > 0;
  const bool last = jump_at(size - 1, -1) > (spikes.empty() ? kLeastPrismSpacing : 0);
  if (first) spikes.push_back(0);
  if (last) spikes.push_back(size - 1);
  return spikes;
}

std::vector<double> own_scales(const PointHistory& point, int axis) {
  std::vector<double> sigmas;
  for (int i = 0; i < count(point.sigmas[axis]); ++i) {
    if (known(point.coordinates[axis][i])) sigmas.push_back(point.sigmas[axis][i]);
  }
  std::vector<double> given = sigmas;
  std::erase_if(given, [](double sigma) { return !(sigma > 0); });
  if (given.empty()) return {};
  const double least = share_below(given, 0.25);
  if (std::ranges::max(given) < kLeastSigmaRatio * least) return {};
  const double usual = median(given);
  for (double& sigma : sigmas) {
    const double ratio = (sigma > 0 ? sigma : usual) / least;
    sigma = 1 / std::clamp(std::min(ratio, square(ratio / kLeastSigmaRatio)), 1.0, 1e4);
  }
  return sigmas;
}

/// Gives each epoch the scale of the better ones that stand within three epochs on both its sides.
std::vector<double> without_dips(const std::vector<double>& scales) {
  std::vector<double> filled(scales.size());
  for (int i = 0; i < count(scales); ++i) {
    const auto here = scales.begin() + i;
    filled[i] = std::min(*std::max_element(here - std::min(i, 3), here + 1),
                         *std::max_element(here, here + std::min(count(scales) - i, 4)));
  }
  return filled;
}

}  // namespace

std::vector<double> epoch_scales(const PointHistory& point, int axis) { return without_dips(own_scales(point, axis)); }

int remove_rough_values(PointHistory& point) {
  int removed = 0;
  for (int axis = 0; axis < 3; ++axis) {
    const std::vector<double> own = own_scales(point, axis);
    const std::vector<double> around = without_dips(own);
    int next = 0;
    for (double& value : point.coordinates[axis]) {
      if (own.empty() || !known(value)) continue;
      if (own[next] < around[next] / kLeastSigmaRatio) std::tie(value, removed) = std::pair(kMissing, removed + 1);
      ++next;
    }
  }
  return removed;
}

int remove_spikes(PointHistory& point) {
  std::set<double> times;
  for (int axis = 0; axis < 3; ++axis) {
    const TimeSeries series = known_values(point.times, point.coordinates[axis]);
    if (series.size() < kFewestScreened) continue;
    for (const int spike : spikes_among(series.values, epoch_scales(point, axis))) times.insert(series.times[spike]);
  }
  for (const double time : times) {
    for (std::vector<double>& values : point.coordinates) {
      if (!values.empty()) values[std::ranges::lower_bound(point.times, time) - point.times.begin()] = kMissing;
    }
  }
  return count(times);
}

}  // namespace sightline
