// The monitor under the errors of a real site. `./run bench weather` runs the same trials on many more sites.

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "io/store/state_bytes.h"
#include "tests/support/checks.h"
#include "tests/support/site_trials.h"

namespace sightline::testing {
namespace {

using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Not;

/// "movement P1", for each alert but those of targets that were missed.
std::vector<std::string> rules_in(const std::vector<Alert>& alerts) {
  std::vector<std::string> words;
  for (const Alert& alert : alerts) {
    if (alert.rule != Rule::lost_target)
      words.push_back(fmt::format("{} {}", traits(alert.rule).name, fmt::join(alert.points(), " ")));
  }
  return words;
}

double median_of(int runs, const std::function<double(unsigned)>& trial) {
  std::vector<double> results(runs);
  for (int run = 0; run < runs; ++run) results[run] = trial(seed(run));
  return median(results);
}

TEST(Weather, StillSitesOfManyKindsStayQuiet) {
  for (const bool thermometer : {true, false}) {
    FalseAlerts all;
    for (int run = 0; run < 8; ++run) {
      SiteDesign design = SiteDesign::drawn(seed(run), 1 + run % 2);
      design.effects.thermometer = thermometer;
      all.add(false_alerts(seed(run), design, 28));
    }
    const std::string texts = fmt::format("{}", fmt::join(all.texts, "\n"));
    EXPECT_LE(all.early, 8) << texts;
    EXPECT_LE(all.late, std::ceil(all.late_epochs / (thermometer ? 5000.0 : 1000.0))) << texts;
  }
}

TEST(Weather, AStepCreepAndAFailureAreNamedInTime) {
  const auto delay = [](double onset, const MovementLaw& law) {
    return median_of(9, [&](unsigned s) { return epochs_until_named(s, {}, onset, law, 510); });
  };
  EXPECT_LE(delay(20 * kDay, step_of(2e-3)), 3);
  EXPECT_LE(delay(20 * kDay, creep_of(0.2e-3)), 170);
  EXPECT_LE(delay(20 * kDay, failure_after(21)), 170);
  EXPECT_LE(delay(0, creep_of(0.2e-3)), 21 * 24);
}

TEST(Weather, AStepOfTenSigmasIsNamedInItsSecondEpochWhileTheMonitorLearns) {
  for (const SiteEffects& effects : {SiteEffects{.gaps = false, .wrong_prisms = false}, SiteEffects::none()}) {
    for (const double day : {0.25, 0.5, 1.0, 3.0, 10.0})
      EXPECT_EQ(median_of(5,
                          [&](unsigned s) {
                            return epochs_until_named(s, {.effects = effects}, day * kDay, step_of(10), 5, true);
                          }),
                2)
          << day;
  }
}

TEST(Weather, ASteadyVelocityReadsRightAfterThreeDaysWheneverItBegan) {
  for (const double day : {0, 4, 20}) {
    for (const double speed : {3e-3, 15e-3, 30e-3})
      EXPECT_NEAR(median_of(3, [&](unsigned s) { return speed_ratio(s, {}, day * kDay, speed); }), 1, 0.2)
          << day << " " << speed;
  }
}

TEST(Weather, MovementIsNeverLearntAsNormal) {
  WatchedSite watched(seed(0), {});
  move_first_object(watched, seed(0), 5 * kDay, step_of(4e-3));
  EXPECT_THAT(rules_in(watched.run_until(60 * kDay)), ElementsAre("movement P1"));
  while (watched.trend_of("P1") == nullptr) watched.step();
  EXPECT_NEAR(watched.trend_of("P1")->displacement.norm(), 4e-3, 0.8e-3);
  EXPECT_THAT(watched.findings.moved(), ElementsAre("P1"));
  EXPECT_EQ(watched.findings.learnt, 1);
}

TEST(Weather, TheExpectedBandHoldsAStillPoint) {
  WatchedSite watched(seed(0), {});
  watched.run_until(14 * kDay);
  std::vector<double> within;
  while (watched.site.elapsed() < 28 * kDay) {
    watched.step();
    for (const Trend& trend : watched.findings.trends)
      within.push_back(square(trend.unexplained.z()) < 3.84 * trend.expected_covariance(2, 2) ? 1 : 0);
  }
  EXPECT_NEAR(moments_of(within).mean, 0.95, 0.035);
}

TEST(Weather, AFailureIsForecastAndSteadyCreepIsNone) {
  WatchedSite failing(seed(0), {});
  move_first_object(failing, seed(0), 20 * kDay, failure_after(21));
  EXPECT_THAT(rules_in(failing.run_until(40.7 * kDay)), Contains("failure P1"));
  while (failing.trend_of("P1") == nullptr) failing.step();
  const FailureForecast forecast = failing.trend_of("P1")->failure.value_or(FailureForecast());
  const double collapse = failing.site.time() - failing.site.elapsed() + 41 * kDay;
  EXPECT_NEAR(forecast.expected.failure, collapse, kDay);
  EXPECT_LT(forecast.earliest.failure, collapse);
  EXPECT_GT(forecast.latest.failure, collapse);

  WatchedSite steady(seed(0), {});
  move_first_object(steady, seed(0), 10 * kDay, creep_of(3e-3));
  EXPECT_THAT(rules_in(steady.run_until(40 * kDay)), Not(Contains("failure P1")));
}

TEST(Weather, AWrongClockIsNamedAndSpoilsNoVelocity) {
  // One epoch a day ahead; and a clock that is set back by five hours for good.
  for (const bool lasting : {false, true}) {
    WatchedSite watched(seed(0), {});
    move_first_object(watched, seed(0), 3 * kDay, creep_of(10e-3));
    Diagnostics warnings;
    while (watched.site.elapsed() < 7 * kDay || watched.trend_of("P1") == nullptr) {
      Round round = watched.site.next_round();
      if (round.findings.epoch == 100 || (lasting && round.findings.epoch > 100))
        round.findings.time += lasting ? -5 * kHour : kDay;
      watched.findings = watched.monitor.learn(std::move(round));
      warnings.append(watched.findings.warnings);
    }
    EXPECT_TRUE(warnings.has("clock_jumped"));
    EXPECT_NEAR(watched.trend_of("P1")->velocity.norm() * kDay, 10e-3, 1e-3) << lasting;
  }
}

TEST(Weather, AFixedStationNeedsNoReferencePointsAllRound) {
  const auto detectable = [](bool fixed) {
    WatchedSite watched(seed(0), {.references = 3, .objects = 6, .fixed_station = fixed});
    for (int i = 0; i < 3; ++i) watched.site.prisms[i].place = {20.0 * i, 700 - 30.0 * i, 10};
    watched.site.movement = [](const std::string& id, double elapsed) {
      return Vector3(0, 0, id == "P1" && elapsed > 6 * kDay ? 0.01 : 0);
    };
    watched.run_until(6 * kDay);
    double largest = 0;
    for (const PointChange& point : watched.findings.comparison.value_or(Comparison()).points)
      largest = std::max(largest, point.reference ? 0 : point.detectable);
    if (fixed) {
      EXPECT_THAT(rules_in(watched.run_until(7 * kDay)), ElementsAre("movement P1"));
    }
    return largest;
  };
  EXPECT_LT(detectable(true), 0.01);
  EXPECT_GT(detectable(false), detectable(true));
}

TEST(Weather, LimitsActOnTheMeasuredComponentsAndTheSlopeDistance) {
  const Limit limit{.warning = 6e-3};
  WatchedSite watched(seed(0), {.effects = SiteEffects::none()},
                      {.negligible = 1, .limits = {.horizontal = limit, .z = limit, .slope_distance = limit}});
  const Vector3 along = watched.site.prisms[7].place.normalized();
  watched.site.movement = [&](const std::string& id, double elapsed) -> Vector3 {
    if (elapsed < kDay) return Vector3::Zero();
    return 0.01 * (id == "P1" ? Vector3::UnitZ() : id == "P2" ? along : Vector3(Vector3::Zero()));
  };
  EXPECT_THAT(rules_in(watched.run_until(2 * kDay)),
              ::testing::UnorderedElementsAre("displacement_z P1", "horizontal P2", "slope_distance P2"));

  // Breathing is normal, but a limit holds for it too.
  WatchedSite breathing(seed(0), {.strength = 2}, {.limits = {.displacement = {.warning = 3e-3}}});
  EXPECT_THAT(rules_in(breathing.run_until(10 * kDay)), Contains(HasSubstr("displacement P")));
}

TEST(Weather, TheStateIsBoundedAndGoesOnExactlyAfterARestart) {
  const auto bytes_of = [](MonitorState& state) {
    StateBytes bytes;
    bytes.copy(state);
    return bytes.written;
  };
  WatchedSite watched(seed(0), {.objects = 6});
  move_first_object(watched, seed(0), 2 * kDay, creep_of(3e-3));
  watched.run_until(12 * kDay);
  const std::string saved = bytes_of(watched.monitor.state);
  WatchedSite restarted = watched;
  restarted.monitor.state = {};
  StateBytes source(saved);
  source.copy(restarted.monitor.state);
  ASSERT_TRUE(source.exhausted());
  for (WatchedSite* one : {&watched, &restarted}) one->run_until(60 * kDay);
  EXPECT_TRUE(bytes_of(watched.monitor.state) == bytes_of(restarted.monitor.state));
  const std::size_t size = bytes_of(watched.monitor.state).size();
  watched.run_until(90 * kDay);
  EXPECT_LT(bytes_of(watched.monitor.state).size(), size + 1000);
}

}  // namespace
}  // namespace sightline::testing
