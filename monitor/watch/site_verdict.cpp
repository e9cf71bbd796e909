#include "monitor/watch/site_verdict.h"

#include <fmt/format.h>

#include <bit>

#include "core/errors.h"
#include "core/f_test.h"
#include "core/text.h"
#include "monitor/compare.h"
#include "monitor/strain/homogeneous.h"

namespace sightline {

namespace {

/// What the unexplained displacements of some points say together.
struct BodyFit {
  void add(const PointOutcome& point) {
    const Matrix3 weight =
        VectorFit{point.trend.expected_covariance}.covariance(point.change.axes).value_or(Matrix3::Zero());
    const Vector3 pull = weight * point.trend.unexplained;
    shift.normal += weight;
    shift.right += pull;
    squares += pull.dot(point.trend.unexplained);
    dof += std::popcount(point.change.axes);
    axes |= point.change.axes;
    ++points;
    quiet = quiet && !point.change.moved && point.trend.surprise.p_value > 1e-4;
  }

  VectorFit shift;
  double squares = 0;
  int dof = 0;
  Axes axes = 0;
  int points = 0;
  bool quiet = true;
};

void test_bodies(const std::vector<PointOutcome>& points, const WatchOptions& options, LearntSpread& whole,
                 std::map<std::string, LearntSpread>& groups, Comparison& comparison, EpochFindings& findings) {
  const double level = options.family_alpha() / (1 + count(options.groups));
  BodyFit all;
  for (const PointOutcome& point : points) all.add(point);
  comparison.global_test = whole.test(all.squares, all.dof, level, 1);
  if (all.quiet && !comparison.global_test.significant) whole.learn(all.squares, all.dof, 1);
  for (const WatchedGroup& group : options.groups) {
    BodyFit body;
    for (const std::string& id : group.points) {
      const auto point = std::ranges::lower_bound(
          points, id, {}, [](const PointOutcome& one) -> const std::string& { return one.change.id; });
      if (point != points.end() && point->change.id == id) body.add(*point);
    }
    // At first all that the points have is taken to be common to them.
    const double form = body.shift.form(body.axes);
    const double expected = std::max(1, count(group.points));
    LearntSpread& spread = groups[group.name];
    findings.group_tests.push_back(spread.test(form, std::popcount(body.axes), level, expected));
    if (body.quiet && !findings.group_tests.back().significant) spread.learn(form, std::popcount(body.axes), expected);
  }
}

/// The errors that the points share through their stations are nearly rigid motions, so shapes are found without them.
void add_shapes(const std::vector<PointOutcome>& points, const WatchOptions& options, Comparison& comparison) {
  std::vector<Epoch::Mark> marks;
  marks.reserve(points.size());
  for (const PointOutcome& point : points) {
    const PointChange& change = point.change;
    marks.push_back(
        {.id = change.id, .axes = change.axes, .position = change.position, .covariance = point.own_covariance / 2});
  }
  const Epoch earlier = epoch_of(std::move(marks));
  Epoch later = earlier;
  for (int point = 0; point < count(points); ++point) later.marks[point].position += points[point].change.displacement;
  if (options.groups.empty() && !options.strain_field) {
    // This takes a third of the time of a whole comparison.
    const Difference difference(earlier, later, CompareOptions().freedoms, false);
    comparison.strain = homogeneous_strain(difference, difference.in_datum_of(difference.targets()),
                                           difference.targets(), options.family_alpha());
    return;
  }
  CompareOptions wanted{.alpha = options.family_alpha(),
                        .common_datum = true,
                        .most_field_points = options.strain_field ? std::numeric_limits<int>::max() : 0};
  for (const WatchedGroup& group : options.groups) wanted.groups.push_back({group.name, group.points});
  Comparison shapes = compare(earlier, std::move(later), wanted);
  comparison.strain = std::move(shapes.strain);
  comparison.field = std::move(shapes.field);
  comparison.groups = std::move(shapes.groups);
  for (GroupChange& group : comparison.groups) {
    Vector3 common = Vector3::Zero();
    for (const PointOutcome& point : points) {
      if (std::ranges::find(group.points, point.change.id) != group.points.end())
        common += (point.change.covariance - point.own_covariance).diagonal().cwiseMax(0.0) / count(group.points);
    }
    group.shift_sigma = (group.shift_sigma.cwiseAbs2() + common).cwiseSqrt();
  }
}

void test_references(const std::list<StationEpoch>& stations, const WatchOptions& options, Comparison& comparison) {
  double squares = 0;
  int dof = 0;
  for (const StationEpoch& station : stations) {
    if (!station.has_references()) continue;
    squares += station.consensus().squares;
    dof += station.consensus().dof;
  }
  comparison.reference_test = chi_square_test(squares, dof, options.family_alpha());
  comparison.reference_test->significant = !comparison.datum_found;
  if (!comparison.datum_found) comparison.global_test = *comparison.reference_test;
}

void add_warnings(const Comparison& comparison, EpochFindings& findings) {
  std::vector<std::string> lost;
  for (const PointChange& point : comparison.points) {
    if (point.reference && point.moved) lost.push_back(point.id);
  }
  if (!comparison.datum_found)
    findings.warnings.add(
        "no_stable_group",
        "no majority of the reference points is stable, so the displacements do not say which point moved");
  if (!lost.empty())
    findings.warnings.add(
        "reference_moved",
        "reference points that did not stay with the others, and carry no datum: " + list_names(lost));
  // The wording must not change with every epoch, or the log would repeat it.
  if (findings.variance.factor > 2 && too_large(findings.variance, 1e-4))
    findings.warnings.add(
        "sigmas_scaled",
        fmt::format("the readings scatter {:g} or more times as much as their sigmas say, so the monitor "
                    "uses the scatter that it has estimated. Unless a target moved during the round, correct them "
                    "under [instrument]",
                    findings.variance.factor < 25 ? 1.4 : 5));
}

}  // namespace

void give_verdict(EpochOutcomes outcomes, const WatchOptions& options, LearntSpread& whole,
                  std::map<std::string, LearntSpread>& groups, EpochFindings& findings) {
  Comparison comparison{.alpha = options.alpha, .power = options.power, .datum_found = outcomes.datum_found};
  if (outcomes.datum_found) {
    test_bodies(outcomes.points, options, whole, groups, comparison, findings);
    add_shapes(outcomes.points, options, comparison);
  }
  test_references(outcomes.stations, options, comparison);

  std::array<double, 4> detectable{kMissing, kMissing, kMissing, kMissing};
  double squares = 0;
  int dof = 0;
  for (PointOutcome& point : outcomes.points) {
    const int axes = std::popcount(point.change.axes);
    if (!known(detectable[axes]))
      detectable[axes] = std::sqrt(detectable_form(outcomes.point_level, options.power, axes, 0));
    point.change.detectable *= detectable[axes];
    squares += point.squares;
    dof += point.dof;
    comparison.points.push_back(std::move(point.change));
    if (!outcomes.datum_found) continue;
    findings.trends.push_back(point.trend);
    findings.slopes.push_back(std::move(point.slope));
  }
  if (findings.variance.dof == 0) findings.variance = Variance::of(squares, dof);
  comparison.pooled_variance = findings.variance;
  for (const StationEpoch& station : outcomes.stations) {
    if (const auto& own = station.own_change()) {
      comparison.stations.push_back(own->first);
      findings.station_trends.push_back(own->second);
    }
  }
  add_warnings(comparison, findings);
  findings.comparison = std::move(comparison);
}

}  // namespace sightline
