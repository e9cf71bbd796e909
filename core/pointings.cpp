#include "core/pointings.h"

#include "core/lists.h"

namespace sightline {
namespace {

int Pointing::* member_for(Kind kind) {
  if (kind == Kind::direction || kind == Kind::azimuth) return &Pointing::hz;
  if (kind == Kind::zenith) return &Pointing::zenith;
  return is_distance(kind) ? &Pointing::distance : nullptr;
}

/// Appends the sights of observations that all join the same two points.
void pair_up(const Network& network, std::span<const int> run, std::vector<Pointing>& sights) {
  const std::vector<Observation>& all = network.observations;
  const auto on_one_line = [&](int a, int b) {
    return b >= 0 && b < count(run) && all[run[a]].source == all[run[b]].source;
  };
  std::array<std::size_t, 3> first_open{sights.size(), sights.size(), sights.size()};
  std::size_t current = 0;
  for (int i = 0; i < count(run); ++i) {
    const Observation& observation = all[run[i]];
    const auto member = member_for(observation.kind);
    if (!on_one_line(i, i - 1) || sights[current].*member != kNone) {
      std::size_t& open = first_open[(member != &Pointing::hz ? 1 : 0) + (member == &Pointing::distance ? 1 : 0)];
      while (open < sights.size() && sights[open].*member != kNone) ++open;
      current = on_one_line(i, i + 1) ? sights.size() : open;
      if (current == sights.size()) sights.push_back({.from = observation.from, .to = observation.to});
    }
    sights[current].*member = run[i];
  }
}

}  // namespace

std::vector<Pointing> collect_pointings(const Network& network, const std::vector<bool>& used) {
  const std::vector<Observation>& all = network.observations;
  const IndexLists by_target(count(network.points), [&](const auto& add) {
    for (int i = 0; i < count(all); ++i) {
      if (used[i] && member_for(all[i].kind) != nullptr) add(all[i].to, i);
    }
  });
  std::vector<Pointing> sights;
  std::vector<int> order;
  for (int target = 0; target < count(network.points); ++target) {
    order.assign(by_target[target].begin(), by_target[target].end());
    std::ranges::sort(order, {}, [&](int i) { return std::pair(all[i].from, i); });
    for (auto first = order.begin(); first != order.end();) {
      const auto last = std::find_if(first, order.end(), [&](int i) { return all[i].from != all[*first].from; });
      pair_up(network, {first, last}, sights);
      first = last;
    }
  }
  return sights;
}

}  // namespace sightline
