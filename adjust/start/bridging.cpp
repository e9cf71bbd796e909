#include "adjust/start/bridging.h"

#include <map>

#include "adjust/start/consensus.h"
#include "adjust/start/pairs.h"

namespace sightline {
namespace {

/// The system is dense, so more stations than this are bridged in several goes.
constexpr int kMostStations = 40;

/// Two bundles with targets in common.
struct BridgeLink {
  int first = kNone;
  int second = kNone;
  StationPair pair;
  std::vector<RelativePose> poses;
};

class Bridge {
 public:
  Bridge(const Graph& graph, const Frame& frame) : graph_(graph), frame_(frame), rotation_(frame.rotation) {
    for (int bundle = 0; bundle < count(graph.bundles); ++bundle) {
      if (placed(bundle) || graph.bundles[bundle].legs.size() < 3) continue;
      for (const int partner : partners_of(graph, bundle)) {
        if (placed(partner)) link(partner, bundle);
      }
    }
  }

  /// Along the links with most targets first.
  void hand_on_rotations(Choices& choices) {
    while (count(column_) < kMostStations) {
      const BridgeLink* best = nullptr;
      for (const auto& [ends, link] : links_) {
        if (!link.poses.empty() && reached(link.first) && !reached(link.second) &&
            (best == nullptr || link.pair.targets.size() > best->pair.targets.size()))
          best = &link;
      }
      if (best == nullptr) return;
      const int bundle = best->second;
      rotation_[bundle] = rotation_[best->first] * best->poses[choices.next(count(best->poses))].rotation;
      column_.emplace(bundle, 3 * count(column_));
      for (const int partner : partners_of(graph_, bundle)) link(bundle, partner);
    }
  }

  /// The positions of the stations that the conditions determine, by bundle.
  std::map<int, Vector3> positions() const {
    Matrix normal = Matrix::Zero(3L * count(column_), 3L * count(column_));
    Vector right = Vector::Zero(normal.rows());
    for (const auto& [ends, link] : links_) {
      if (!reached(link.first) || !reached(link.second)) continue;
      const Matrix3 across = conditions_of(link);
      for (const auto& [own, other] : {std::pair(link.first, link.second), {link.second, link.first}}) {
        if (placed(own)) continue;
        normal.block<3, 3>(column_.at(own), column_.at(own)) += across;
        if (placed(other)) {
          right.segment<3>(column_.at(own)) += across * position_of(other);
        } else {
          normal.block<3, 3>(column_.at(own), column_.at(other)) -= across;
        }
      }
    }
    const PseudoInverse inverse = pseudo_inverse(normal, 0, 1e-8);
    const Vector solved = product(inverse.inverse, right);
    std::map<int, Vector3> found;
    for (const auto& [bundle, column] : column_) {
      if (inverse.null_space.middleRows(column, 3).norm() < 1e-3) found[bundle] = solved.segment<3>(column);
    }
    // Where no loop closes, noise alone draws a station onto its neighbour.
    double size = 0;
    for (const Vector3& position : frame_.position)
      size = std::fmax(size, found.empty() ? 0 : (position - found.begin()->second).norm());
    for (const auto& [ends, link] : links_) {
      const auto at = [&](int bundle) { return found.contains(bundle) ? found[bundle] : position_of(bundle); };
      if ((at(link.first) - at(link.second)).norm() < 1e-3 * size) return {};
    }
    return found;
  }

  const Matrix3& rotation(int bundle) const { return rotation_[bundle]; }

 private:
  const Vector3& position_of(int bundle) const { return frame_.position[graph_.bundles[bundle].station]; }
  bool placed(int bundle) const { return frame_.oriented(bundle) && position_of(bundle).allFinite(); }
  bool reached(int bundle) const { return placed(bundle) || column_.contains(bundle); }

  void link(int first, int second) {
    const auto [entry, added] = links_.try_emplace({std::min(first, second), std::max(first, second)});
    if (!added) return;
    const StationPair pair = pair_of(graph_, first, second);
    entry->second = {first, second, pair, relative_poses(pair)};
  }

  /// Σ n nᵀ over the directions n that the baseline is perpendicular to.
  Matrix3 conditions_of(const BridgeLink& link) const {
    const Matrix3& first = rotation_[link.first];
    const Matrix3& second = rotation_[link.second];
    // A pair's own baseline has its blunders voted out already.
    for (const RelativePose& pose : link.poses) {
      if ((first * pose.rotation - second).norm() > 10 * kAgreement) continue;
      const Vector3 baseline = first * pose.baseline;
      return Matrix3::Identity() - baseline * baseline.transpose();
    }
    Matrix3 sum = Matrix3::Zero();
    for (const RayPair& target : link.pair.targets) {
      const Vector3 normal = cross(first * target.first, second * target.second);
      sum += normal * normal.transpose() / count(link.pair.targets);
    }
    return sum;
  }

  const Graph& graph_;
  const Frame& frame_;
  std::vector<Matrix3> rotation_;
  std::map<std::pair<int, int>, BridgeLink> links_;
  /// Of each bundle that has a rotation but no place yet.
  std::map<int, int> column_;
};

}  // namespace

bool bridge_stations(const Graph& graph, Frame& frame, Choices& choices) {
  Bridge bridge(graph, frame);
  bridge.hand_on_rotations(choices);
  const std::map<int, Vector3> positions = bridge.positions();
  for (const auto& [bundle, position] : positions) {
    const Bundle& bridged = graph.bundles[bundle];
    if (!has_plan(frame.position[bridged.station])) frame.position[bridged.station] = position;
    const Matrix3& rotation = bridge.rotation(bundle);
    frame.rotation[bundle] = frame.levelled && bridged.levelled ? bearing_rotation(-yaw_of(rotation)) : rotation;
  }
  return std::ranges::any_of(
      positions, [&](const auto& entry) { return frame.position[graph.bundles[entry.first].station] == entry.second; });
}

}  // namespace sightline
