#include "adjust/start/raised_pair.h"

#include <Eigen/LU>
#include <map>

#include "adjust/start/consensus.h"
#include "core/lists.h"
#include "core/rays.h"
#include "core/sampling.h"

namespace sightline {
namespace {

struct RaisedPair {
  const std::vector<RayPair>& targets;

  /// The pose that suits some targets best at a rotation, and what it leaves of their conditions.
  std::pair<Similarity, double> fit(const std::vector<int>& chosen, double yaw) const {
    const Matrix3 rotation = rotation_from_vector({0, 0, yaw});
    Matrix3 normal = Matrix3::Zero();
    Vector3 right = Vector3::Zero();
    double squares = 0;
    for (const int i : chosen) {
      const Vector3 across = cross(targets[i].first, rotation * targets[i].second).normalized();
      normal += across * across.transpose();
      right += across * across.z() * targets[i].rise;
      squares += square(across.z() * targets[i].rise);
    }
    const Vector3 baseline = normal.inverse() * right;
    return {{rotation, baseline}, squares - right.dot(baseline)};
  }

  double score(const Similarity& pose) const {
    std::vector<double> misfits;
    for (int i = 0; i < count(targets); ++i) {
      const std::vector<Ray> rays{{Vector3::Zero(), targets[i].first},
                                  {pose.shift - Vector3(0, 0, targets[i].rise), pose.rotation * targets[i].second}};
      const Vector3 point = meet_rays(rays).point;
      for (const Ray& ray : rays) misfits.push_back(angle_between(point - ray.origin, ray.direction));
    }
    return robust_score(misfits);
  }

  void add_minima(const std::vector<int>& chosen, std::multimap<double, Similarity>& poses) const {
    constexpr int kSteps = 1440;
    constexpr double kStep = kTurn / kSteps;
    std::vector<double> left(kSteps);
    for (int i = 0; i < kSteps; ++i) left[i] = fit(chosen, i * kStep).second;
    for (int i = 0; i < kSteps; ++i) {
      if (!(left[i] <= std::min(left[(i + 1) % kSteps], left[(i + kSteps - 1) % kSteps]))) continue;
      double yaw = i * kStep;
      for (int halving = 1; halving < 16; ++halving) {
        const double step = std::ldexp(kStep, -halving);
        yaw = std::ranges::min({yaw - step, yaw, yaw + step}, {},
                               [&](double trial) { return fit(chosen, trial).second; });
      }
      const Similarity pose = fit(chosen, yaw).first;
      if (pose.shift.allFinite()) poses.emplace(score(pose), pose);
    }
  }
};

}  // namespace

std::vector<Similarity> raised_pair_poses(const std::vector<RayPair>& targets) {
  if (count(targets) < 4) return {};
  const RaisedPair pair{targets};
  std::multimap<double, Similarity> ranked;
  pair.add_minima(indices(count(targets)), ranked);
  for (const std::vector<int>& sample : sample_subsets(count(targets), 5, 12)) pair.add_minima(sample, ranked);
  std::vector<Similarity> poses;
  for (const auto& [score, pose] : ranked) {
    const Matrix3& rotation = pose.rotation;
    const bool is_new =
        std::ranges::none_of(poses, [&](const Similarity& other) { return (other.rotation - rotation).norm() < 0.02; });
    if (score < ranked.begin()->first + 3 && is_new && count(poses) < 4) poses.push_back(pose);
  }
  return poses;
}

}  // namespace sightline
