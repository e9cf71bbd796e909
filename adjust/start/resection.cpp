#include "adjust/start/resection.h"

#include "adjust/model/bearing.h"
#include "adjust/start/consensus.h"
#include "adjust/start/evidence.h"
#include "adjust/start/three_point_pose.h"
#include "core/sampling.h"

namespace sightline {
namespace {

bool stands_upright(const Graph& graph, const Frame& frame, int bundle) {
  return frame.levelled && graph.bundles[bundle].levelled;
}

/// The aims that have a full ray and a target placed in space.
struct Rays {
  Rays(const std::vector<AimedRay>& aims, bool scaled) {
    for (const AimedRay& aim : aims) {
      if (!aim.leg->is_ray() || !aim.target.allFinite()) continue;
      direction.push_back(aim.leg->direction());
      target.push_back(aim.target);
      range.push_back(scaled ? aim.leg->slope : kMissing);
    }
  }

  void add_misfits(const Pose& pose, std::vector<double>& misfits) const {
    for (int i = 0; i < count(target); ++i) {
      const Vector3 line = target[i] - pose.position;
      const Vector3 off = line.normalized() - pose.rotation * direction[i];
      misfits.insert(misfits.end(), off.begin(), off.end());
      if (known(range[i])) misfits.push_back(line.norm() / range[i] - 1);
    }
  }

  double score(const Pose& pose) const {
    std::vector<double> misfits;
    add_misfits(pose, misfits);
    return robust_score(misfits);
  }

  std::vector<Vector3> direction;
  std::vector<Vector3> target;
  std::vector<double> range;
};

Placement fit_polar(const std::vector<AimedRay>& aims, int bundle, bool upright) {
  std::vector<Vector3> local;
  std::vector<Vector3> placed;
  std::vector<double> heights;
  for (const auto& [target, leg] : aims) {
    if (upright && known(leg->horizontal)) {
      local.emplace_back(leg->horizontal * direction_at(leg->hz));
      placed.emplace_back(target.x(), target.y(), 0);
      if (known(target.z() - leg->rise)) heights.push_back(target.z() - leg->rise);
    } else if (!upright && leg->is_ray() && known(leg->slope) && target.allFinite()) {
      local.emplace_back(leg->slope * leg->direction());
      placed.push_back(target);
    }
  }
  // A few distances among many angles, or too few to outvote a blunder, are better weighed with all the rest.
  if (count(local) < 5 || 2 * count(local) < count(aims)) return {};
  const std::optional<Similarity> fit = agreed_similarity(local, placed, {.tilt = !upright});
  if (!fit) return {};
  Pose pose{fit->shift, bundle, fit->rotation};
  if (upright) pose.position.z() = median(heights);
  return {{pose}};
}

Placement resect_tilted(const Rays& rays, const Evidence& others, int bundle) {
  const auto add_misfits = [&](const Pose& pose, std::vector<double>& misfits) {
    rays.add_misfits(pose, misfits);
    others.add_misfits(pose.position, {}, misfits);
  };
  std::vector<Pose> poses;
  for (const std::vector<int>& s : sample_subsets(count(rays.target), 3, 30)) {
    for (const Similarity& found : three_point_poses({rays.direction[s[0]], rays.direction[s[1]], rays.direction[s[2]]},
                                                     {rays.target[s[0]], rays.target[s[1]], rays.target[s[2]]})) {
      Pose pose{found.shift, bundle, found.rotation};
      std::vector<double> misfits;
      add_misfits(pose, misfits);
      pose.score = robust_score(misfits);
      poses.push_back(pose);
    }
  }
  if (poses.empty()) return {};
  // Among equals, the most upright.
  std::ranges::stable_sort(poses, std::greater(), [](const Pose& pose) { return pose.rotation(2, 2); });
  const double reach = (rays.target.front() - std::ranges::min(poses, {}, &Pose::score).position).norm();
  Placement placement{best_and_rivals(std::move(poses), reach), count(rays.target) < 4};
  for (Pose& pose : placement.options) {
    const auto pose_at = [&](const Vector& x) {
      return Pose{pose.position + reach * x.head<3>(), bundle, rotation_from_vector(x.tail<3>()) * pose.rotation};
    };
    pose =
        pose_at(refine([&](const Vector& x, std::vector<double>& misfits) { add_misfits(pose_at(x), misfits); }, 6).x);
  }
  return placement;
}

}  // namespace

Placement resect(const Graph& graph, const Frame& frame, int bundle) {
  const std::vector<AimedRay> aims = aims_of(graph, frame, bundle);
  const bool upright = stands_upright(graph, frame, bundle);
  if (frame.scaled) {
    if (Placement placement = fit_polar(aims, bundle, upright); !placement.options.empty()) return placement;
  }
  if (upright) return {};
  Evidence others = gather_evidence(graph, frame, graph.bundles[bundle].station);
  others.bundles.clear();
  return resect_tilted(Rays(aims, frame.scaled), others, bundle);
}

std::optional<Matrix3> orient(const Graph& graph, const Frame& frame, int bundle) {
  const Vector3& station = frame.position[graph.bundles[bundle].station];
  std::vector<AimedRay> aims = aims_of(graph, frame, bundle);
  if (stands_upright(graph, frame, bundle)) {
    std::erase_if(aims, [&](const AimedRay& aim) { return !((aim.target - station).head<2>().norm() > 1e-6); });
    return aims.empty() ? std::nullopt : std::optional(bearing_rotation(orientation_from(aims, station)));
  }
  const Rays rays(aims, false);
  std::optional<Pose> best;
  for (const std::vector<int>& pair : sample_subsets(station.allFinite() ? count(rays.target) : 0, 2, 30)) {
    if (cross(rays.direction[pair[0]], rays.direction[pair[1]]).norm() < 1e-3) continue;
    Matrix3 moment = Matrix3::Zero();
    for (const int i : pair) moment += (rays.target[i] - station).normalized() * rays.direction[i].transpose();
    Pose pose{station, bundle, nearest_rotation(moment)};
    pose.score = rays.score(pose);
    if (!best || pose.score < best->score) best = pose;
  }
  if (!best) return std::nullopt;
  const auto pose_at = [&](const Vector& x) { return Pose{station, bundle, rotation_from_vector(x) * best->rotation}; };
  return pose_at(
             refine([&](const Vector& x, std::vector<double>& misfits) { rays.add_misfits(pose_at(x), misfits); }, 3).x)
      .rotation;
}

}  // namespace sightline
