#include "adjust/start/seeds.h"

#include "adjust/model/bearing.h"
#include "adjust/start/pairs.h"
#include "adjust/start/raised_pair.h"
#include "adjust/start/three_stations.h"

namespace sightline {
namespace {

/// Rays that meet at less than this are used only if no pair of stations does better.
constexpr double kGoodParallax = 0.1;

void put(const Graph& graph, Frame& frame, int point, const Vector3& position) {
  frame.position[point] = position;
  if (frame.levelled && (graph.axes[point] & kHeight) == 0) frame.position[point].z() = kMissing;
}

void put_bundle(const Graph& graph, Frame& frame, int bundle, const Vector3& position, const Matrix3& rotation) {
  put(graph, frame, graph.bundles[bundle].station, position);
  frame.rotation[bundle] = rotation;
}

/// The length of a first baseline. Heights above the marks are metres, and must stay small beside it.
double first_baseline(const Graph& graph) {
  double length = 1;
  for (const Leg& leg : graph.legs) length = std::max(length, 10 * std::abs(leg.lift));
  return length;
}

/// For levelled stations whose rays miss each other, because they aimed at different heights.
bool add_raised_partner(const Graph& graph, Frame& frame, int bundle, int partner, Choices& choices) {
  const StationPair pair = pair_of(graph, bundle, partner);
  const auto raised = std::ranges::count_if(
      pair.targets, [&](const RayPair& target) { return std::abs(target.rise - pair.targets[0].rise) > 0.02; });
  if (!pair.levelled || raised < std::max(2, count(pair.targets) / 4)) return false;
  const std::vector<Similarity> poses = raised_pair_poses(pair.targets);
  if (poses.empty()) return false;
  const Similarity& pose = poses[choices.next(count(poses))];
  put_bundle(graph, frame, partner, pose.shift, pose.rotation);
  frame.scaled = true;
  return true;
}

bool add_partner(const Graph& graph, Frame& frame, int bundle, const std::vector<int>& partners, Choices& choices) {
  if (!partners.empty() && add_raised_partner(graph, frame, bundle, partners[0], choices)) return true;
  int best_partner = kNone;
  std::vector<RelativePose> best;
  for (const int partner : partners) {
    std::vector<RelativePose> poses = relative_poses(pair_of(graph, bundle, partner));
    if (poses.empty() || (!best.empty() && poses.front().parallax <= best.front().parallax)) continue;
    best = std::move(poses);
    best_partner = partner;
    if (best.front().parallax > kGoodParallax) break;
  }
  if (best.empty()) return false;
  const RelativePose& pose = best[choices.next(count(best))];
  put_bundle(graph, frame, best_partner, first_baseline(graph) * pose.baseline, pose.rotation);
  return true;
}

/// Puts a station that sights this one back at the first baseline's length, in plan.
bool add_facing_station(const Graph& graph, Frame& frame, int bundle) {
  const int station = graph.bundles[bundle].station;
  for (const auto& [target, leg] : legs_by_target(graph, bundle)) {
    for (const int other : graph.bundles_at[target]) {
      if (!graph.bundles[other].levelled || !legs_by_target(graph, other).contains(station)) continue;
      frame.position[target] = first_baseline(graph) * direction_at(leg->hz);
      frame.position[target].z() = kMissing;
      return true;
    }
  }
  return false;
}

bool add_two_partners(const Graph& graph, Frame& frame, int bundle, std::vector<int> partners, Choices& choices) {
  std::erase_if(partners, [&](int partner) { return !graph.bundles[partner].levelled; });
  if (count(partners) < 2) return false;
  const LegsByTarget second = legs_by_target(graph, partners[0]);
  const LegsByTarget third = legs_by_target(graph, partners[1]);
  std::vector<std::array<double, 3>> directions;
  for (const auto& [target, leg] : legs_by_target(graph, bundle)) {
    if (count(directions) < 40 && second.contains(target) && third.contains(target)) {
      directions.push_back({leg->hz, second.at(target)->hz, third.at(target)->hz});
    }
  }
  const std::vector<StationTriple> triples = station_triples(directions);
  if (triples.empty()) return false;
  const StationTriple& triple = triples[choices.next(std::min(count(triples), 4))];
  for (int s = 1; s < 3; ++s) {
    const Vector2 plan = first_baseline(graph) * triple.position[s];
    put_bundle(graph, frame, partners[s - 1], {plan.x(), plan.y(), kMissing}, bearing_rotation(triple.orientation[s]));
  }
  return true;
}

double length_between(const Graph& graph, int a, int b) {
  for (const int index : graph.legs_at[a]) {
    if (graph.legs[index].other(a) == b && known(graph.legs[index].slope)) return graph.legs[index].slope;
  }
  return kMissing;
}

}  // namespace

std::optional<Frame> seed_at_bundle(const Graph& graph, int bundle, int skip, Choices& choices) {
  const Bundle& seed = graph.bundles[bundle];
  Frame frame(graph);
  frame.levelled = seed.levelled;
  put_bundle(graph, frame, bundle, Vector3::Zero(), Matrix3::Identity());
  const auto ranged = std::ranges::count_if(
      seed.legs, [&](int index) { return known(graph.legs[index].slope) || known(graph.legs[index].horizontal); });
  if (2 * ranged < count(seed.legs)) {
    std::vector<int> partners = partners_of(graph, bundle);
    if (!partners.empty()) std::ranges::rotate(partners, partners.begin() + skip % count(partners));
    if (add_partner(graph, frame, bundle, partners, choices)) return frame;
    if (ranged == 0 && seed.levelled &&
        (add_facing_station(graph, frame, bundle) || add_two_partners(graph, frame, bundle, partners, choices))) {
      return frame;
    }
  }
  // Distances may also have been measured towards this station, or without a direction.
  frame.scaled = std::ranges::any_of(graph.legs_at[seed.station], [&](int index) {
    return known(graph.legs[index].slope) || known(graph.legs[index].horizontal);
  });
  return frame.scaled ? std::optional(std::move(frame)) : std::nullopt;
}

std::optional<Frame> seed_on_distances(const Graph& graph, int point) {
  Frame frame(graph);
  frame.scaled = true;
  put(graph, frame, point, Vector3::Zero());
  double widest = 0;
  std::array<std::pair<int, Vector3>, 2> corners;
  for (const int index : graph.legs_at[point]) {
    const Leg& leg = graph.legs[index];
    const int second = leg.other(point);
    if (known(leg.horizontal)) {
      frame.position[second] = Vector3(leg.horizontal, 0, kMissing);
      return frame;
    }
    for (const int next : graph.legs_at[second]) {
      const int third = graph.legs[next].other(second);
      const double side = length_between(graph, third, point);
      const double x = (square(leg.slope) + square(side) - square(graph.legs[next].slope)) / (2 * leg.slope);
      const double y = std::sqrt(square(side) - square(x));
      if (!(y * leg.slope > widest)) continue;
      widest = y * leg.slope;
      corners = {std::pair(second, Vector3(leg.slope, 0, 0)), std::pair(third, Vector3(x, y, 0))};
    }
  }
  if (widest == 0) return std::nullopt;
  frame.levelled = false;
  for (const auto& [corner, position] : corners) frame.position[corner] = position;
  return frame;
}

}  // namespace sightline
