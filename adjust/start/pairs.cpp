#include "adjust/start/pairs.h"

#include "adjust/start/consensus.h"

namespace sightline {
namespace {

constexpr int kMostPartners = 6;
constexpr int kMostTargets = 200;

}  // namespace

LegsByTarget legs_by_target(const Graph& graph, int bundle) {
  LegsByTarget legs;
  for (const int index : graph.bundles[bundle].legs) {
    const Leg& leg = graph.legs[index];
    const Leg*& kept = legs[leg.to];
    if (kept == nullptr || (leg.is_ray() && !kept->is_ray())) kept = &leg;
  }
  return legs;
}

std::vector<int> partners_of(const Graph& graph, int bundle) {
  const int station = graph.bundles[bundle].station;
  std::map<int, int> shared;
  const auto credit = [&](int target, int amount) {
    for (const int index : graph.legs_at[target]) {
      const Leg& leg = graph.legs[index];
      if (leg.to == target && leg.bundle != kNone && leg.from != station) shared[leg.bundle] += amount;
    }
  };
  for (const auto& [target, leg] : legs_by_target(graph, bundle)) credit(target, 1);
  credit(station, 2);
  std::vector<int> partners;
  partners.reserve(shared.size());
  for (const auto& [partner, targets] : shared) partners.push_back(partner);
  std::ranges::stable_sort(partners, std::greater(), [&](int partner) { return shared[partner]; });
  if (count(partners) > kMostPartners) partners.resize(kMostPartners);
  return partners;
}

StationPair pair_of(const Graph& graph, int first, int second) {
  const LegsByTarget legs = legs_by_target(graph, first);
  StationPair pair{.levelled = graph.bundles[first].levelled && graph.bundles[second].levelled};
  for (const auto& [target, leg] : legs_by_target(graph, second)) {
    if (!leg->is_ray()) continue;
    if (target == graph.bundles[first].station) pair.backward = leg->direction();
    const auto found = legs.find(target);
    if (found != legs.end() && found->second->is_ray())
      pair.targets.push_back({found->second->direction(), leg->direction(), leg->lift - found->second->lift});
  }
  const auto sees = legs.find(graph.bundles[second].station);
  if (sees != legs.end() && sees->second->is_ray()) pair.forward = sees->second->direction();
  thin_out(pair.targets, kMostTargets);
  return pair;
}

}  // namespace sightline
