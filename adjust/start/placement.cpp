#include "adjust/start/placement.h"

#include "adjust/start/candidates.h"
#include "adjust/start/consensus.h"
#include "core/ellipsoid.h"

namespace sightline {
namespace {

/// Scores that differ by less are a tie, and a score below it holds no gross misfit.
constexpr double kTie = 3;
/// A place is weak if a misfit of 1 moves it by more than this many sight lengths, as at an intersection of 3 degrees.
constexpr double kWeakest = 30;

std::vector<Pose> with_heights(const Evidence& evidence, const Vector3& place) {
  std::vector<double> heights = height_candidates(evidence, place);
  if (count(heights) > 4) heights = {median(heights), heights[0], heights[1], heights.back()};
  std::vector<Pose> poses;
  for (const double height : heights) {
    const Vector3 x(place.x(), place.y(), height);
    poses.push_back({.position = x, .score = robust_score(evidence.misfits(x))});
  }
  return poses;
}

std::vector<Pose> scored(const Evidence& evidence, const std::vector<Vector3>& places, double height,
                         bool wants_height) {
  std::vector<Pose> poses;
  for (Vector3 place : places) {
    if (known(height) || !wants_height) place.z() = height;
    std::vector<Pose> raised = wants_height && !known(place.z()) ? with_heights(evidence, place) : std::vector<Pose>();
    if (raised.empty()) raised.push_back({.position = place, .score = robust_score(evidence.misfits(place))});
    poses.insert(poses.end(), raised.begin(), raised.end());
  }
  return poses;
}

/// Improves the coordinates on `axes`, and returns how far a misfit of 1 moves them, in sight lengths.
double improve(const Evidence& evidence, Axes axes, Pose& pose) {
  const double reach = evidence.reach(pose.position);
  const std::vector<int> moving = axis_list(axes & known_axes(pose.position));
  const std::vector<double> orientations = evidence.orientations(pose.position);
  const auto position_at = [&](const Vector& x) {
    Vector3 position = pose.position;
    for (int i = 0; i < count(moving); ++i) position[moving[i]] += reach * x[i];
    return position;
  };
  const int unknowns = count(moving) + count(orientations);
  const Refinement refined = refine(
      [&](const Vector& x, std::vector<double>& misfits) {
        std::vector<double> turned = orientations;
        for (int i = 0; i < count(turned); ++i) turned[i] += x[count(moving) + i];
        evidence.add_misfits(position_at(x), turned, misfits);
      },
      unknowns);
  pose.position = position_at(refined.x);
  pose.score = robust_score(refined.misfits);
  const PseudoInverse covariance = pseudo_inverse(refined.normal, 1e-11);
  return covariance.rank < unknowns ? kInfinity : std::sqrt(covariance.inverse.diagonal().head(count(moving)).sum());
}

Placement place_in_plan(const Evidence& evidence, double height, bool wants_height) {
  const std::vector<Vector3> polar = polar_candidates(evidence);
  if (!polar.empty() && evidence.bundles.empty()) {
    const Pose first = std::ranges::min(scored(evidence, {polar.front()}, height, wants_height), {}, &Pose::score);
    const bool height_in_doubt =
        !known(polar.front().z()) && std::ranges::count(evidence.loci, Locus::Shape::sphere, &Locus::shape) > 0;
    if (first.score < kTie && !height_in_doubt) return {.options = {first}, .polar = true};
  }
  const double levelled = known(height) ? height : median(height_candidates(evidence, Vector3::Constant(kMissing)));
  std::vector<Vector3> places = meeting_candidates(evidence, levelled);
  places.insert(places.begin(), polar.begin(), polar.end());
  if (places.empty()) return {};

  std::vector<Pose> poses = scored(evidence, places, height, wants_height);
  const double reach = evidence.reach(std::ranges::min(poses, {}, &Pose::score).position);
  Placement placement{best_and_rivals(std::move(poses), reach)};
  std::vector<Pose> sound;
  for (Pose& pose : placement.options) {
    const double looseness = improve(evidence, known(height) ? kPlan : kSpace, pose);
    const std::vector<double> misfits = evidence.misfits(pose.position);
    const auto gross = std::ranges::count_if(misfits, [](double misfit) { return std::abs(misfit) > 10 * kAgreement; });
    const auto behind = std::ranges::count_if(misfits, [](double misfit) { return std::abs(misfit) > 0.9; });
    placement.weak = placement.weak || looseness > kWeakest || 3 * gross >= count(misfits) - 1;
    // Rays that diverge meet behind a station.
    if (polar.empty() && behind > 0 && count(misfits) <= 6 && evidence.bundles.empty() && 3 * gross >= count(misfits))
      continue;
    sound.push_back(pose);
  }
  placement.options = best_and_rivals(std::move(sound), reach);
  return placement;
}

}  // namespace

std::vector<Pose> best_and_rivals(std::vector<Pose> poses, double reach) {
  // Scores at rounding level keep their order.
  std::ranges::stable_sort(poses, {}, [](const Pose& pose) { return std::max(pose.score, 1e-9); });
  std::vector<Pose> kept;
  for (const Pose& pose : poses) {
    if (!kept.empty() && (pose.score > kept.front().score + kTie || pose.score > 3 * kTie || count(kept) == 4)) break;
    const auto near = [&](const Pose& other) {
      const Vector3 apart = other.position - pose.position;
      return restricted(apart, known_axes(apart)).norm() < reach / 20;
    };
    if (std::ranges::none_of(kept, near)) kept.push_back(pose);
  }
  return kept;
}

Placement place_point(const Graph& graph, const Frame& frame, int point, const Vector3& position) {
  const Evidence evidence = gather_evidence(graph, frame, point);
  if (evidence.loci.empty() && evidence.bundles.empty()) return {};
  const bool wants_height = (graph.axes[point] & kHeight) != 0 || !frame.levelled;
  if (!has_plan(position) && (graph.axes[point] & kPlan) != 0) {
    Placement placement = place_in_plan(evidence, position.z(), wants_height);
    if (!frame.levelled) std::erase_if(placement.options, [](const Pose& pose) { return !pose.position.allFinite(); });
    if (!placement.options.empty()) return placement;
  }
  if (!wants_height || known(position.z()) || !frame.levelled) return {};
  return {best_and_rivals(with_heights(evidence, position), has_plan(position) ? evidence.reach(position) : kInfinity)};
}

}  // namespace sightline
