#include <map>
#include <random>

#include "adjust/plan/plan.h"
#include "adjust/quality/reliability.h"
#include "core/ellipsoid.h"
#include "core/errors.h"

namespace sightline {
namespace {

/// First how much is left undetermined, then the goal.
using Merit = std::pair<int, double>;

struct Evaluation {
  Merit merit{std::numeric_limits<int>::max(), kInfinity};
  /// Losing a sight must not pass for a gain by leaving more to the datum.
  int defect = 0;
};

Merit goal_of(const SurveyPlan& plan, const std::vector<Matrix3>& covariances, PlanGoal goal) {
  double sum = 0;
  int terms = 0;
  for (const int point : plan.targets) {
    const Vector3 variances = spectrum3(covariances[point]).values;
    if (!(variances[2] > 0)) continue;
    if (goal == PlanGoal::axis) sum = std::max(sum, variances[2]);
    if (goal == PlanGoal::trace) sum += variances.sum();
    terms += goal == PlanGoal::trace ? 1 : 0;
    for (const double variance : variances) {
      if (goal != PlanGoal::determinant || variance < 1e-14 * variances[2]) continue;
      sum += std::log(variance);
      ++terms;
    }
  }
  const double mean = sum / std::max(terms, 1);
  return {0, std::sqrt(goal == PlanGoal::determinant ? std::exp(mean) : mean)};
}

Evaluation evaluate(const SurveyPlan& plan, PlanGoal goal) {
  const Network network = planned_network(plan);
  const Survey survey{network, plan.options, Earth(network, {})};
  Selection selection(network);
  State state{.orientation = std::vector<double>(network.sets.size()),
              .errors = std::vector<ErrorValues>(network.instruments.size())};
  std::vector<int> readings(network.points.size());
  for (const Observation& observation : network.observations) {
    for (const int point : observation.points()) {
      if (point != kNone) ++readings[point];
    }
  }
  int lacking = 0;
  for (int point = 0; point < count(network.points); ++point) {
    state.position.push_back(restricted(survey.earth.given(network.points[point]), selection.axes[point]));
    if (!network.points[point].mounting.levelled) state.attitude[point] = {};
  }
  for (const int point : plan.targets)
    lacking +=
        std::max(0, count(axis_list(plan.axes() & ~network.points[point].axes_with(Role::fixed))) - readings[point]);
  for (const PlannedStation& station : plan.stations) lacking += readings[station.point] == 0 ? 1 : 0;
  // Any set-up with enough readings of every target ranks above these.
  if (lacking > 0) return {{count(network.points) * 10 + lacking, kInfinity}};
  const Fit fit(survey, std::move(selection), std::move(state));
  if (const int open = count(fit.normal.null_vectors(fit.design)); open > 0) return {{open, kInfinity}};
  const Merit merit = goal_of(plan, assess(survey, fit, Cofactors(fit.normal, fit.datum(survey))).covariance, goal);
  return known(merit.second) ? Evaluation{merit, fit.defect.size()} : Evaluation{};
}

class Placer {
 public:
  Placer(const SurveyPlan& plan, const PlanSearch& search) : plan_(plan), search_(search), random_(search.seed) {
    for (const PlanRegion& region : search.regions) boxes_[region.point].push_back(region.box);
    for (const auto& [point, boxes] : boxes_) {
      points_.push_back(point);
      put(point, nearest_allowed(point, plan.place(point)).first);
    }
    best_ = trial();
  }

  /// Puts one point, or all, anywhere in its regions.
  void explore(int round) {
    attempt(round, [&](int point) {
      const std::vector<PlanBox>& boxes = boxes_[point];
      const PlanBox& box = boxes[random_() % boxes.size()];
      return Vector3(box.low + (box.high - box.low).cwiseProduct(draw(std::uniform_real_distribution<double>())));
    });
  }

  /// A step from the best so far, of this share of the region.
  void refine(int round, double share) {
    attempt(round, [&](int point) {
      const Vector3 step =
          nearest_allowed(point, plan_.place(point)).second.cwiseProduct(draw(std::normal_distribution<double>()));
      return nearest_allowed(point, plan_.place(point) + share * step).first;
    });
  }

  const SurveyPlan& plan() const { return plan_; }
  const Merit& merit() const { return best_.merit; }

 private:
  template <typename Distribution>
  Vector3 draw(Distribution distribution) {
    return {distribution(random_), distribution(random_), distribution(random_)};
  }

  /// With the size of its box.
  std::pair<Vector3, Vector3> nearest_allowed(int point, const Vector3& place) {
    std::pair<Vector3, Vector3> nearest{Vector3::Constant(kInfinity), Vector3::Zero()};
    for (const PlanBox& box : boxes_[point]) {
      const Vector3 inside = place.cwiseMax(box.low).cwiseMin(box.high);
      if ((inside - place).norm() < (nearest.first - place).norm()) nearest = {inside, box.high - box.low};
    }
    return nearest;
  }

  void put(int point, const Vector3& place) {
    for (const int axis : axis_list(plan_.axes())) plan_.network.points[point].given[axis] = place[axis];
  }

  Evaluation trial() const {
    for (const int point : points_) {
      for (const PlanBox& box : plan_.limits.obstacles) {
        if ((plan_.place(point).array() > box.low.array()).all() &&
            (plan_.place(point).array() < box.high.array()).all())
          return {};
      }
    }
    return evaluate(plan_, search_.goal);
  }

  void attempt(int round, const std::function<Vector3(int)>& propose) {
    const int turn = round % (count(points_) + 1);
    std::map<int, Vector3> before;
    for (int k = 0; k < count(points_); ++k) {
      if (turn != k && turn != count(points_)) continue;
      before[points_[k]] = plan_.place(points_[k]);
      put(points_[k], propose(points_[k]));
    }
    const Evaluation found = trial();
    if (std::tie(found.merit.first, found.defect, found.merit.second) <=
        std::tie(best_.merit.first, best_.defect, best_.merit.second)) {
      best_ = found;
      return;
    }
    for (const auto& [point, place] : before) put(point, place);
  }

  SurveyPlan plan_;
  const PlanSearch& search_;
  std::mt19937_64 random_;
  std::map<int, std::vector<PlanBox>> boxes_;
  std::vector<int> points_;
  Evaluation best_;
};

}  // namespace

PlanSuggestion suggest_places(const SurveyPlan& plan, const PlanSearch& search) {
  int sights = 1;
  for (const PlannedStation& station : plan.stations) sights += count(station.targets);
  const int evaluations = search.evaluations > 0 ? search.evaluations : std::clamp(400000 / sights, 300, 2400);
  Placer placer(plan, search);
  const int exploring = evaluations / 3;
  for (int round = 0; round < exploring; ++round) placer.explore(round);
  for (int round = exploring; round < evaluations; ++round)
    placer.refine(round, 0.3 * std::pow(1e-3, 1.0 * (round - exploring) / (evaluations - exploring)));
  if (placer.merit().first > 0)
    throw GeometryError(
        "no places were found in the regions from which all targets are determined; widen the regions or the sight "
        "limits, or add a station");
  const Merit before = evaluate(plan, search.goal).merit;
  return {placer.plan(), before.first == 0 ? before.second : kMissing, placer.merit().second};
}

}  // namespace sightline
