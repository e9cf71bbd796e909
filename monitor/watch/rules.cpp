#include "monitor/watch/rules.h"

#include <fmt/format.h>

#include <bit>

#include "core/ellipsoid.h"
#include "core/text.h"
#include "core/time.h"
#include "monitor/strain/tensor.h"
#include "monitor/watch/operation_rules.h"

namespace sightline {
namespace {

using enum Severity;

/// The level at which a second look confirms the first, and below which an alert stays.
constexpr double kPlausibleLevel = 1e-3;
constexpr double kDetectableSigmas = 7;
/// Without a limit, a forecast of failure warns if it is this near, and alarms if its earliest time is that near.
constexpr Limit kUsualFailureLimit{30 * kDay, 3 * kDay};

bool plausible(const ChiSquareTest& test) { return test.significant || test.p_value < kPlausibleLevel; }

Estimate length_of(const Vector3& vector, const Matrix3& covariance) {
  const Vector3 along = vector.normalized();
  return {vector.norm(), std::sqrt(std::max(0.0, along.dot(covariance * along)))};
}

bool has_limit(Rule rule) { return traits(rule).kind == "limit"; }

Severity passed(const Limit& limit, double value) {
  return value > limit.alarm ? alarm : value > limit.warning ? warning : none;
}

std::string in_units(Rule rule, double value, double sigma = kMissing) {
  const auto [factor, unit] = rule == Rule::strain     ? std::pair(1e6, "ppm")
                              : rule == Rule::velocity ? std::pair(1e3 * kDay, "mm/d")
                                                       : std::pair(1e3, "mm");
  if (!known(sigma)) return fmt::format("{:.6g} {}", factor * value, unit);
  const int digits = std::clamp(1 - static_cast<int>(std::floor(std::log10(std::max(factor * sigma, 1e-9)))), 0, 6);
  return fmt::format("{:.{}f} ± {:.{}f} {}", factor * value, digits, factor * sigma, digits, unit);
}

std::string format_minute(double time) { return format_time(time).substr(0, 16) + "Z"; }

class EpochJudge {
 public:
  EpochJudge(const EpochFindings& findings, const WatchOptions& options) : findings_(findings), options_(options) {}

  std::vector<RuleEvidence> weigh() {
    all_.reserve(16 * findings_.seen.size());
    weigh_operation(findings_, options_, all_);
    if (!findings_.comparison) return std::move(all_);
    const Comparison& comparison = *findings_.comparison;
    weigh_datum(comparison);
    if (!comparison.datum_found) return std::move(all_);
    for (int i = 0; i < count(comparison.points); ++i) {
      weigh_movement(comparison.points[i], findings_.trends[i]);
      weigh_limits(comparison.points[i], findings_.trends[i], findings_.slopes[i]);
      weigh_failure(comparison.points[i].id, findings_.trends[i]);
    }
    for (int i = 0; i < count(comparison.stations); ++i)
      add_motion(Rule::station, comparison.stations[i], findings_.station_trends[i], "moved by");
    weigh_bodies(comparison);
    weigh_strain(comparison);
    return std::move(all_);
  }

 private:
  Limit any_size() const { return {.warning = options_.negligible}; }

  /// Returns the evidence if it has anything to say.
  RuleEvidence* add(Rule rule, const std::string& subject, const ChiSquareTest& test, const Estimate& size,
                    const Limit& limit, std::string_view verb) {
    RuleEvidence& evidence = all_.emplace_back(RuleEvidence{rule, subject});
    if (plausible(test)) evidence.plausible = passed(limit, size.value + 2 * size.sigma);
    if (evidence.plausible == none) return nullptr;
    if (test.significant) evidence.proven = passed(limit, size.value);
    evidence.points = {subject};
    evidence.value = size.value;
    evidence.sigma = size.sigma;
    evidence.text = fmt::format("{} {} {}", subject, verb, in_units(rule, size.value, size.sigma));
    if (has_limit(rule)) {
      const bool at_alarm = size.value > limit.alarm || !known(limit.warning);
      evidence.limit = at_alarm ? limit.alarm : limit.warning;
      evidence.text += fmt::format(" ({} limit {})", at_alarm ? "alarm" : "warning", in_units(rule, evidence.limit));
    }
    return &evidence;
  }

  void supersede(Rule rule, const std::string& subject) {
    all_.push_back({.rule = rule, .subject = subject, .superseded = true});
  }

  void weigh_datum(const Comparison& comparison) {
    std::vector<std::string> lost;
    int kept = 0;
    for (const PointChange& point : comparison.points) {
      if (point.reference && !point.stable) lost.push_back(point.id);
      kept += point.reference && point.stable ? 1 : 0;
    }
    const bool doubtful = !comparison.datum_found || (!lost.empty() && count(lost) >= kept);
    RuleEvidence& evidence = all_.emplace_back(
        fact(Rule::reference, "", doubtful ? alarm : none,
             comparison.datum_found ? "no more than half of the reference points are stable, so the datum is in doubt"
                                    : "no group of reference points is stable, so nobody can say which points moved"));
    if (doubtful) evidence.points = std::move(lost);
  }

  /// Says what is unexplained in a displacement, what was expected, and what that rests on.
  void explain(RuleEvidence* evidence, const Trend& trend) const {
    if (evidence == nullptr) return;
    const Estimate unexplained = length_of(trend.unexplained, trend.expected_covariance);
    evidence->unexplained = unexplained.value;
    evidence->expected_band = normal_limit(0.05) * unexplained.sigma;
    evidence->temperature = findings_.temperature;
    evidence->learnt = findings_.learnt;
    evidence->text +=
        fmt::format(" [unexplained {:.2f} mm, expected within {:.2f} mm{}, {:.0f} % learnt]", 1e3 * unexplained.value,
                    1e3 * evidence->expected_band,
                    known(findings_.temperature) ? fmt::format(", air {:.1f} degC", findings_.temperature) : "",
                    std::floor(100 * findings_.learnt));
  }

  /// The size that counts is the unexplained one, and the size that is named the measured one.
  void add_motion(Rule rule, const PointChange& point, const Trend& trend, std::string_view verb) {
    if (trend.contradicted && trend.looks <= 1) return supersede(rule, point.id);
    const Estimate size = trend.looks > 1 ? length_of(trend.displacement, trend.covariance)
                                          : length_of(trend.unexplained, trend.expected_covariance);
    const bool found = trend.motion != MovementKind::none;
    RuleEvidence* evidence = add(rule, point.id, {.significant = found}, size, any_size(), verb);
    if (evidence == nullptr) return;
    const Estimate measured = length_of(point.displacement, point.covariance);
    evidence->value = measured.value;
    evidence->sigma = measured.sigma;
    evidence->text = fmt::format("{} {} {}", point.id, verb, in_units(rule, measured.value, measured.sigma));
    evidence->looks = trend.looks;
    explain(evidence, trend);
  }

  void weigh_movement(const PointChange& point, const Trend& trend) {
    // It may have an alert from a time when the settings gave it the other role.
    all_.push_back(fact(point.reference ? Rule::movement : Rule::reference, point.id, none));
    if (point.reference) return add_motion(Rule::reference, point, trend, "is a reference point, and moved by");
    if (trend.motion == MovementKind::creep) return add_motion(Rule::creep, point, trend, "is creeping, so far by");
    trend.motion == MovementKind::step ? supersede(Rule::creep, point.id)
                                       : all_.push_back(fact(Rule::creep, point.id, none));
    add_motion(Rule::movement, point, trend, "moved by");
  }

  void add_limit(Rule rule, const PointChange& point, const Trend& trend, Limit Limits::* quantity,
                 const Estimate& size, int dof, std::string_view verb) {
    const Limit& limit = limit_for(point.id, quantity, options_);
    if (!(size.value + 2 * size.sigma > limit.least())) return all_.push_back(fact(rule, point.id, none));
    if (trend.contradicted) return supersede(rule, point.id);
    const double level = options_.family_alpha() / count(findings_.trends);
    ChiSquareTest test = chi_square_test(square(size.value / size.sigma), dof, level);
    // Where the epochs together have proven a movement, less is asked of this one alone.
    if (trend.looks > 1 && size.value > 2 * size.sigma) test.significant = true;
    // A test that is too weak to tell does not show that the point is back.
    if (!plausible(test) && size.value > limit.least()) return supersede(rule, point.id);
    explain(add(rule, point.id, test, size, limit, verb), trend);
  }

  void weigh_limits(const PointChange& point, const Trend& trend, const SlopeChange& slope) {
    add_limit(Rule::displacement, point, trend, &Limits::displacement, length_of(point.displacement, point.covariance),
              std::popcount(point.axes), "is displaced by");
    add_limit(Rule::horizontal, point, trend, &Limits::horizontal,
              length_of(restricted(point.displacement, kPlan), point.covariance), 2, "is displaced in plan by");
    constexpr std::array kComponents{std::tuple(Rule::displacement_x, &Limits::x, "is displaced in x by"),
                                     std::tuple(Rule::displacement_y, &Limits::y, "is displaced in y by"),
                                     std::tuple(Rule::displacement_z, &Limits::z, "is displaced in z by")};
    for (int axis = 0; axis < 3; ++axis) {
      const auto& [rule, quantity, verb] = kComponents[axis];
      add_limit(rule, point, trend, quantity,
                {std::abs(point.displacement[axis]), std::sqrt(point.covariance(axis, axis))}, 1, verb);
    }
    if (known(slope.change.value)) {
      add_limit(Rule::slope_distance, point, trend, &Limits::slope_distance,
                {std::abs(slope.change.value), slope.change.sigma}, 1,
                (slope.change.value < 0 ? "is nearer to " : "is farther from ") + slope.station + " by");
    }
    if (!known(trend.velocity.x())) return;
    explain(add(Rule::velocity, point.id, trend.velocity_test, length_of(trend.velocity, trend.velocity_covariance),
                limit_for(point.id, &Limits::velocity, options_), "moves at"),
            trend);
  }

  void weigh_failure(const std::string& id, const Trend& trend) {
    // A point that outruns its forecast has not stopped failing, so only one that is back or at rest ends the alert.
    if (!trend.failure)
      return trend.motion != MovementKind::none && plausible(trend.velocity_test)
                 ? supersede(Rule::failure, id)
                 : all_.push_back(fact(Rule::failure, id, none));
    const Limit& own = limit_for(id, &Limits::failure, options_);
    const Limit& limit = own.set() ? own : kUsualFailureLimit;
    const auto& [expected, earliest, latest] = *trend.failure;
    const double left = expected.failure - findings_.time;
    const double least_left = earliest.failure - findings_.time;
    RuleEvidence evidence =
        fact(Rule::failure, id,
             least_left < limit.alarm     ? alarm
             : least_left < limit.warning ? warning
                                          : none,
             fmt::format("{} accelerates, and by its inverse velocity fails in {}, at {} (95 %: {} to {})", id,
                         format_duration(left), format_minute(expected.failure), format_minute(earliest.failure),
                         format_minute(latest.failure)));
    evidence.value = left;
    evidence.sigma = (left - least_left) / normal_limit(0.05);
    evidence.limit = evidence.proven == alarm ? limit.alarm : limit.warning;
    if (evidence.proven != none) explain(&evidence, trend);
    all_.push_back(std::move(evidence));
  }

  /// A test at the level for each of several.
  ChiSquareTest one_of(int tests, ChiSquareTest test) const {
    test.significant = test.p_value < options_.family_alpha() / tests;
    return test;
  }

  /// Movement that only many points together show. Once a single one shows it, that point's alert speaks.
  void weigh_bodies(const Comparison& comparison) {
    std::vector<std::string> moved = comparison.moved();
    std::ranges::sort(moved);
    const auto named = [&](const std::string& id) { return std::ranges::binary_search(moved, id); };
    for (int i = 0; i < count(comparison.groups); ++i) {
      const GroupChange& group = comparison.groups[i];
      if (std::ranges::any_of(group.points, named)) {
        supersede(Rule::body, group.name);
        continue;
      }
      if (findings_.group_tests[i].dof == 0) continue;
      const Vector3 shift = group.shift.array().isNaN().select(0, group.shift);
      const Vector3 sigma = group.shift_sigma.array().isNaN().select(0, group.shift_sigma);
      if (RuleEvidence* evidence =
              add(Rule::body, group.name, findings_.group_tests[i], length_of(shift, sigma.cwiseAbs2().asDiagonal()),
                  any_size(), "moved as a body, its centre by"))
        evidence->points = group.points;
    }
    if (!moved.empty()) return supersede(Rule::body, "");
    const PointChange& largest =
        *std::ranges::max_element(comparison.points, {}, [](const PointChange& point) { return point.test.statistic; });
    if (RuleEvidence* evidence =
            add(Rule::body, "", comparison.global_test, length_of(largest.displacement, largest.covariance), any_size(),
                "the site changed its shape, though no single point stands out; the clearest moved by")) {
      evidence->points = {largest.id};
      evidence->text = trim(evidence->text);
    }
  }

  void weigh_strain(const Comparison& comparison) {
    const int tests = 1 + count(comparison.groups);
    for (int i = 0; i < count(comparison.groups); ++i) {
      const GroupChange& group = comparison.groups[i];
      const Limit& own = options_.groups[i].limits.strain;
      if (!group.strain) continue;
      if (RuleEvidence* evidence =
              add(Rule::strain, group.name, one_of(tests, group.strain->test), largest_strain(*group.strain),
                  own.set() ? own : options_.limits.strain, "is strained by"))
        evidence->points = group.points;
    }
    if (!options_.strain_field || !options_.limits.strain.set()) {
      all_.push_back(fact(Rule::strain, "", none));
    } else if (comparison.field) {
      weigh_field(comparison, comparison.field->cells, tests);
    }
  }

  /// The cells change when a target is missed, so the worst of them speaks for all, as one of so many `tests`.
  void weigh_field(const Comparison& comparison, const std::vector<StrainCell>& cells, int tests) {
    const auto test_of = [&](const StrainCell& cell) { return one_of(tests * count(cells), cell.strain.test); };
    const StrainCell& worst = *std::ranges::max_element(cells, {}, [&](const StrainCell& cell) {
      const Estimate size = largest_strain(cell.strain);
      const bool over = size.value > options_.limits.strain.least();
      return std::tuple(!cell.sliver, over && test_of(cell).significant,
                        cell.strain.test.p_value * count(cells) < kPlausibleLevel, size.value);
    });
    ChiSquareTest test = worst.sliver ? ChiSquareTest() : test_of(worst);
    test.p_value *= count(cells);
    if (RuleEvidence* evidence =
            add(Rule::strain, "", test, largest_strain(worst.strain), options_.limits.strain, "is strained by")) {
      evidence->points.clear();
      for (const int corner : worst.corners) evidence->points.push_back(comparison.points[corner].id);
      evidence->text = "the part between " + list_names(evidence->points) + evidence->text;
    }
  }

  const EpochFindings& findings_;
  const WatchOptions& options_;
  std::vector<RuleEvidence> all_;
};

}  // namespace

const Limit& limit_for(const std::string& point, Limit Limits::* quantity, const WatchOptions& options) {
  const Limit* strictest = nullptr;
  for (const WatchedGroup& group : options.groups) {
    const Limit& own = group.limits.*quantity;
    if (own.set() &&
        (strictest == nullptr ||
         (quantity == &Limits::failure ? own.least() > strictest->least() : own.least() < strictest->least())) &&
        std::ranges::find(group.points, point) != group.points.end())
      strictest = &own;
  }
  return strictest != nullptr ? *strictest : options.limits.*quantity;
}

std::vector<RuleEvidence> weigh(const EpochFindings& findings, const WatchOptions& options) {
  return EpochJudge(findings, options).weigh();
}

void check_limits(const WatchOptions& options, EpochFindings& findings) {
  if (!findings.comparison) return;
  std::vector<std::string> ids;
  for (const PointChange& point : findings.comparison->points) {
    const double limit = limit_for(point.id, &Limits::displacement, options).least();
    // A limit acts on the measured displacement, which is known better than the unexplained one while the site is
    // learnt.
    if (point.detectable > limit && kDetectableSigmas * std::sqrt(point.covariance.trace()) > limit)
      ids.push_back(point.id);
  }
  if (!ids.empty())
    findings.warnings.add("limit_too_fine",
                          "the displacement limit is below the movement that one epoch can detect, so it may be "
                          "exceeded without an alert at " +
                              list_names(ids));
}

RuleEvidence fact(Rule rule, std::string subject, Severity severity, std::string text) {
  RuleEvidence evidence{rule, std::move(subject), severity, severity};
  if (severity == none) return evidence;
  if (!evidence.subject.empty()) evidence.points = {evidence.subject};
  evidence.text = std::move(text);
  return evidence;
}

}  // namespace sightline
