#include "monitor/stable_points.h"

#include <Eigen/LU>
#include <set>

#include "core/ellipsoid.h"
#include "core/sampling.h"
#include "monitor/congruence.h"

namespace sightline {
namespace {

constexpr int kMostSamples = 300;
constexpr int kMostSeeds = 4;
constexpr int kMostAdditions = 20;

class GroupSearch {
 public:
  GroupSearch(const Difference& difference, const Group& candidates, double alpha)
      : difference_(difference),
        candidates_(candidates),
        alpha_(alpha),
        point_alpha_(level_for_each(alpha, count(difference.targets()))),
        smallest_(difference.heights_only() ? 2 : 3),
        sample_size_(difference.heights_only() || !difference.freedoms()[kYaw] ? 1 : 3) {}

  Group run() {
    if (judge(candidates_).stable) return candidates_;
    Group best;
    double best_p = 0;
    std::vector<Group> seeds = consensus_groups();
    if (count(candidates_) <= 200) seeds.push_back(candidates_);
    for (Group& seed : seeds) {
      if (std::ranges::includes(best, seed)) continue;
      const Group group = extend(trim(std::move(seed)));
      if (group.empty() || group.size() < best.size() || group == best) continue;
      const double p_value = test_congruence(difference_, group, alpha_).p_value;
      if (group.size() > best.size() || p_value > best_p) std::tie(best, best_p) = std::pair(group, p_value);
    }
    return best;
  }

 private:
  struct Judgement {
    bool stable = false;
    /// Of every common point: its statistic over its limit.
    std::vector<double> excess;
  };

  Judgement judge(const Group& group) const {
    Judgement judgement;
    for (const ChiSquareTest& test :
         test_points(difference_, difference_.in_datum_of(group), point_alpha_, candidates_)) {
      judgement.excess.push_back(test.dof > 0 ? test.statistic / test.critical : 0);
    }
    judgement.stable = std::ranges::all_of(group, [&](int point) { return judgement.excess[point] <= 1; }) &&
                       !test_congruence(difference_, group, alpha_).significant;
    return judgement;
  }

  /// Removes the worst points until the group is stable; a large one loses several at a time.
  Group trim(Group group) const {
    for (int round = 0; count(group) >= smallest_; ++round) {
      const Judgement judgement = judge(group);
      if (judgement.stable) return group;
      std::ranges::stable_sort(group, {}, [&](int point) { return judgement.excess[point]; });
      const double worst = judgement.excess[group.back()];
      const auto near_worst =
          std::ranges::count_if(group, [&](int point) { return judgement.excess[point] > std::max(1.0, worst / 2); });
      const int batch = count(group) <= 50 ? 1
                                           : std::clamp(static_cast<int>(near_worst), 1 + round * count(group) / 500,
                                                        count(group) / 2 + round);
      group.resize(std::max(0, count(group) - batch));
      std::ranges::sort(group);
    }
    return {};
  }

  /// Adds the candidates that did not move in the group's datum, all at once or else one by one.
  Group extend(Group group) const {
    for (int tries = 0; !group.empty() && tries < kMostAdditions;) {
      const std::vector<double> excess = judge(group).excess;
      Group outside;
      std::ranges::set_difference(candidates_, group, std::back_inserter(outside));
      std::erase_if(outside, [&](int point) { return excess[point] > 1; });
      std::ranges::stable_sort(outside, {}, [&](int point) { return excess[point]; });
      const auto add = [&](const Group& more) {
        Group larger = group;
        larger.insert(larger.end(), more.begin(), more.end());
        std::ranges::sort(larger);
        const bool stable = judge(larger).stable;
        if (stable) group = std::move(larger);
        return stable;
      };
      const int before = count(group);
      if (count(outside) < 2 || !add(outside)) {
        for (int i = 0; i < count(outside) && tries < kMostAdditions; ++i, ++tries) add({outside[i]});
      }
      if (count(group) == before) break;
    }
    return group;
  }

  /// The largest groups that agree with the alignment of a sample, by each point's own covariance.
  std::vector<Group> consensus_groups() const {
    const Displacements rough = difference_.in_datum_of(candidates_);
    std::vector<Matrix3> weight;
    weight.reserve(rough.covariance.size());
    for (const Matrix3& covariance : rough.covariance)
      weight.emplace_back((covariance + 0.02 * covariance.trace() * Matrix3::Identity()).inverse());
    const double limit = quadratic_form_limit(point_alpha_, 3, difference_.variance().dof);
    std::set<Group> found;
    for (Group group :
         sample_subsets(count(candidates_), sample_size_, std::clamp(1000000 / count(candidates_), 30, kMostSamples))) {
      for (int& member : group) member = candidates_[member];
      for (const double slack : {3.0, 1.0, 1.0}) {
        if (group.empty()) break;
        const Similarity motion = difference_.align(group);
        group = candidates_;
        std::erase_if(group, [&](int point) {
          const Vector3 displacement = difference_.displacement(point, motion);
          return !(displacement.dot(weight[point] * displacement) <= slack * limit);
        });
      }
      if (count(group) >= smallest_) found.insert(std::move(group));
    }
    std::vector<Group> ranked(found.begin(), found.end());
    std::ranges::stable_sort(ranked, std::greater(), &Group::size);
    std::vector<Group> seeds;
    for (const Group& group : ranked) {
      const auto overlaps = [&](const Group& seed) {
        Group both;
        std::ranges::set_intersection(seed, group, std::back_inserter(both));
        return count(both) > 0.9 * count(group);
      };
      if (count(seeds) < kMostSeeds && std::ranges::none_of(seeds, overlaps)) seeds.push_back(group);
    }
    return seeds;
  }

  const Difference& difference_;
  const Group& candidates_;
  double alpha_;
  double point_alpha_;
  /// The fewest points whose agreement means something, and that fix an alignment.
  int smallest_;
  int sample_size_;
};

}  // namespace

Group largest_stable_group(const Difference& difference, const Group& candidates, double alpha) {
  return GroupSearch(difference, candidates, alpha).run();
}

}  // namespace sightline
