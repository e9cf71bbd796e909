#include "adjust/geoid/covariance_estimation.h"

#include <random>

#include "core/errors.h"
#include "core/lists.h"

namespace sightline {
namespace {

std::vector<FieldData> likelihood_blocks(const FieldData& data) {
  constexpr int kSample = 320;
  constexpr int kCluster = 160;
  if (count(data.functionals) <= kSample + kCluster) return {data};
  std::vector<int> order = indices(count(data.functionals));
  // The same sample whatever the order of the file.
  std::ranges::sort(order, {}, [&](int i) {
    const Functional& own = data.functionals[i];
    return std::tuple(own.place.x(), own.place.y(), own.quantity);
  });
  std::ranges::shuffle(order, std::mt19937(1));
  const std::vector<int> sample(order.begin(), order.begin() + kSample);
  std::vector<FieldData> blocks{data.subset(sample)};
  for (int cluster = 0; cluster < 4; ++cluster) {
    const Vector2 middle = data.functionals[sample[cluster]].place;
    std::ranges::stable_sort(order, {}, [&](int i) { return (data.functionals[i].place - middle).squaredNorm(); });
    blocks.push_back(data.subset({order.begin(), order.begin() + kCluster}));
  }
  return blocks;
}

/// Steps along each axis, and along the valleys that join the sigma to the other two, in ever smaller steps.
Vector3 descend_within(const std::function<double(const Vector3&)>& cost, Vector3 best, const Vector3& low,
                       const Vector3& high) {
  double least = cost(best);
  const std::array<Vector3, 7> ways{
      {{1, 0, 0}, {0, 1, 0}, {0, 0, 1.5}, {1, 1, 0}, {0.5, 0, -1.5}, {0.3, 0.5, 1.5}, {1, 0.4, 0}}};
  for (const double step : {0.8, 0.3, 0.1, 0.03}) {
    for (bool gained = true; gained;) {
      const double before = least;
      for (int k = 0; k < 2 * count(ways); ++k) {
        const Vector3 trial = (best + (k % 2 == 0 ? step : -step) * ways[k / 2]).cwiseMax(low).cwiseMin(high);
        const double value = trial == best ? least : cost(trial);
        if (value < least) std::tie(least, best) = std::pair(value, trial);
      }
      gained = least < before - 0.05;
    }
  }
  if (!known(least)) throw GeometryError("no covariance function fits the values; check their sigmas and units");
  return best;
}

}  // namespace

double extent_of(const FieldData& data) {
  Vector2 low = Vector2::Constant(kInfinity);
  Vector2 high = -low;
  for (const Functional& own : data.functionals) {
    low = low.cwiseMin(own.place);
    high = high.cwiseMax(own.place);
  }
  return (high - low).norm();
}

PotentialCovariance estimate_potential_covariance(const FieldData& data, const PotentialCovariance& given) {
  const Vector3 held(std::log(given.sigma_gravity), std::log(given.depth), given.decay);
  if (held.allFinite()) return given;
  const double extent = extent_of(data);
  // No field is flatter than 0.01 mGal. Without this floor, values that lie on a plane would give no sigma at all.
  const Vector3 low = held.array().isFinite().select(held, Vector3(std::log(1e-7), std::log(extent / 500), 0.5));
  const Vector3 high = held.array().isFinite().select(held, Vector3(std::log(1e-2), std::log(extent), 5));
  const std::vector<FieldData> blocks = likelihood_blocks(data);
  const auto function_at = [](const Vector3& at) {
    return PotentialCovariance{std::exp(at[0]), std::exp(at[1]), at[2]};
  };
  const auto cost = [&](const Vector3& at) {
    double sum = 0;
    for (const FieldData& block : blocks) sum += field_deviance(block, function_at(at));
    return sum;
  };
  std::vector<Vector3> starts;
  for (const double sigma : {3e-6, 3e-5, 3e-4}) {
    for (const double share : {0.008, 0.025, 0.08, 0.25, 0.7})
      starts.emplace_back(Vector3(std::log(sigma), std::log(share * extent), 2).cwiseMax(low).cwiseMin(high));
  }
  std::vector<double> costs(starts.size());
  std::ranges::transform(starts, costs.begin(), cost);
  return function_at(descend_within(cost, starts[std::ranges::min_element(costs) - costs.begin()], low, high));
}

}  // namespace sightline
