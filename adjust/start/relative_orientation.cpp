#include "adjust/start/relative_orientation.h"

#include "adjust/start/consensus.h"
#include "core/numbers.h"
#include "core/sampling.h"

namespace sightline {
namespace {

using Poses = std::vector<RelativePose>;

void add_both_ways(const Matrix3& rotation, const Vector3& baseline, Poses& poses) {
  if (!rotation.allFinite() || !(baseline.norm() > 0)) return;
  poses.push_back({rotation, baseline.normalized()});
  poses.push_back({rotation, -baseline.normalized()});
}

void add_tilted(const std::vector<RayPair>& five, Poses& poses) {
  for (const Matrix3& essential : essential_matrices(five)) {
    // [t]× R has t as its left null vector, and [t]×ᵀ [t]× R is R with its part along t removed.
    const Vector3 baseline = spectrum3(essential * essential.transpose()).vectors.col(0);
    const Matrix3 flattened = cross_matrix(baseline).transpose() * essential;
    add_both_ways(nearest_rotation(flattened), baseline, poses);
    add_both_ways(nearest_rotation(-flattened), baseline, poses);
  }
}

/// The planes of three pairs of rays share the baseline only at a few rotations about z.
void add_levelled(const std::vector<RayPair>& three, Poses& poses) {
  const auto normals = [&](double yaw) {
    const Matrix3 rotation = rotation_from_vector({0, 0, yaw});
    Matrix3 planes;
    for (int i = 0; i < 3; ++i) planes.col(i) = cross(three[i].first, rotation * three[i].second);
    return planes;
  };
  const auto positive = [&](double yaw) {
    const Matrix3 planes = normals(yaw);
    return cross(planes.col(0), planes.col(1)).dot(planes.col(2)) > 0;
  };
  constexpr int kSteps = 360;
  for (int step = 0; step < kSteps; ++step) {
    double low = kTurn * step / kSteps;
    double high = kTurn * (step + 1) / kSteps;
    const bool sign = positive(low);
    if (sign == positive(high)) continue;
    while (high - low > 1e-9) (positive((low + high) / 2) == sign ? low : high) = (low + high) / 2;
    const Matrix3 planes = normals(low);
    add_both_ways(rotation_from_vector({0, 0, low}), spectrum3(planes * planes.transpose()).vectors.col(0), poses);
  }
}

/// With the baseline known in both frames, one target gives the roll about it; so does the plumb line.
void add_collimated(const StationPair& pair, const Vector3& forward, const Vector3& backward, Poses& poses) {
  const std::vector<RayPair> plumb{{Vector3::UnitZ(), Vector3::UnitZ()}};
  const std::vector<RayPair>& targets = pair.levelled ? plumb : pair.targets;
  for (const std::vector<int>& one : sample_subsets(count(targets), 1, 10)) {
    const Vector3 side_a = cross(forward, targets[one[0]].first).normalized();
    const Vector3 side_b = cross(-backward, targets[one[0]].second).normalized();
    Matrix3 rotation = nearest_rotation(side_a * side_b.transpose() - forward * backward.transpose());
    if (pair.levelled) rotation = rotation_from_vector({0, 0, yaw_of(rotation)});
    poses.push_back({rotation, forward});
  }
}

/// A direction along the baseline is coplanar with anything, so one collimation stands for two pairs.
std::vector<RayPair> collimation_pairs(const StationPair& pair) {
  const Vector3 a(0.6, 0.0, 0.8);
  const Vector3 b(0.0, -0.8, 0.6);
  if (pair.forward) return {{*pair.forward, a}, {*pair.forward, b}};
  if (pair.backward) return {{a, *pair.backward}, {b, *pair.backward}};
  return {};
}

Poses hypotheses(const StationPair& pair) {
  Poses poses;
  if (pair.forward && pair.backward) add_collimated(pair, *pair.forward, *pair.backward, poses);
  const int needed = pair.levelled ? 3 : 5;
  const std::vector<RayPair> borrowed =
      count(pair.targets) < needed + 2 ? collimation_pairs(pair) : std::vector<RayPair>();
  for (const std::vector<int>& sample : sample_subsets(count(pair.targets), needed - count(borrowed), 40)) {
    std::vector<RayPair> minimal = borrowed;
    for (const int index : sample) minimal.push_back(pair.targets[index]);
    (pair.levelled ? add_levelled : add_tilted)(minimal, poses);
  }
  return poses;
}

RelativePose improved(const StationPair& pair, const RelativePose& pose) {
  const Matrix3 across = spectrum3(pose.baseline * pose.baseline.transpose()).vectors;
  const auto pose_at = [&](const Vector& x) {
    const Vector3 turn = pair.levelled ? Vector3(0, 0, x[2]) : Vector3(x[3], x[4], x[2]);
    return RelativePose{rotation_from_vector(turn) * pose.rotation,
                        (pose.baseline + x[0] * across.col(0) + x[1] * across.col(1)).normalized()};
  };
  const Refinement refined =
      refine([&](const Vector& x, std::vector<double>& misfits) { add_pair_misfits(pair, pose_at(x), false, misfits); },
             pair.levelled ? 3 : 5);
  RelativePose result = pose_at(refined.x);
  result.score = robust_score(refined.misfits);
  std::vector<double> angles;
  angles.reserve(pair.targets.size());
  for (const RayPair& target : pair.targets)
    angles.push_back(angle_between(target.first, result.rotation * target.second));
  result.parallax = angles.empty() ? kPi / 2 : median(angles);
  return result;
}

bool is_new(const Poses& kept, const RelativePose& pose, double tolerance) {
  return std::ranges::none_of(kept, [&](const RelativePose& other) {
    return (other.rotation - pose.rotation).norm() + (other.baseline - pose.baseline).norm() < tolerance;
  });
}

}  // namespace

void add_pair_misfits(const StationPair& pair, const RelativePose& pose, bool smooth, std::vector<double>& misfits) {
  for (const RayPair& target : pair.targets) {
    // Both rays lie in one plane with the baseline, on the same side of it, and converge.
    const Vector3 second = pose.rotation * target.second;
    const Vector3 side_a = cross(pose.baseline, target.first);
    const Vector3 side_b = cross(pose.baseline, second);
    const double twist = std::atan2(cross(side_a, side_b).dot(pose.baseline), side_a.dot(side_b));
    const double lever = side_a.norm() * side_b.norm() / std::sqrt(side_a.squaredNorm() + side_b.squaredNorm() + 1e-30);
    misfits.push_back(twist * lever);
    const double divergence = (second - target.first).dot(pose.baseline);
    misfits.push_back(smooth ? std::max(0.0, divergence) : divergence > 1e-5 ? 0.1 : 0);
  }
  const auto add_vector = [&](const Vector3& off) { misfits.insert(misfits.end(), off.begin(), off.end()); };
  if (pair.forward) add_vector(*pair.forward - pose.baseline);
  if (pair.backward) add_vector(pose.rotation * *pair.backward + pose.baseline);
}

std::vector<RelativePose> relative_poses(const StationPair& pair) {
  Poses guesses = hypotheses(pair);
  std::vector<double> misfits;
  for (RelativePose& pose : guesses) {
    misfits.clear();
    add_pair_misfits(pair, pose, false, misfits);
    pose.score = robust_score(misfits);
  }
  std::ranges::stable_sort(guesses, {}, &RelativePose::score);
  const double margin = 3 + 0.3 * count(pair.targets);
  Poses tried;
  Poses poses;
  for (const RelativePose& guess : guesses) {
    if (count(tried) == 12 || guess.score > guesses.front().score + 3 * margin) break;
    if (!is_new(tried, guess, 0.03)) continue;
    tried.push_back(guess);
    const RelativePose pose = improved(pair, guess);
    if (is_new(poses, pose, 0.01) && pose.parallax > 2e-3) poses.push_back(pose);
  }
  if (poses.empty()) return poses;
  const double best = std::ranges::min(poses, {}, &RelativePose::score).score;
  std::erase_if(poses, [&](const RelativePose& pose) { return pose.score > best + margin; });
  // Where the fit does not decide, instruments stand upright, and apart rather than one behind the other.
  std::ranges::stable_sort(poses, {}, [](const RelativePose& pose) {
    return 20 * pose.score + 4 * (1 - pose.rotation(2, 2)) - std::log(std::min(pose.parallax, 1.0));
  });
  if (count(poses) > 6) poses.resize(6);
  return poses;
}

}  // namespace sightline
