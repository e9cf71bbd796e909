#include <fmt/format.h>
#include <gmock/gmock.h>

#include "adjust/adjust.h"
#include "core/lists.h"
#include "monitor/series/kalman.h"
#include "monitor/watch/monitor.h"
#include "tests/support/checks.h"

namespace sightline::testing {
namespace {

using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

struct SitePlan {
  int targets = 16;
  int references = 6;
  int stations = 2;
  int faces = 1;
  double every = 600;
};

/// A site with white noise alone, and its monitor.
class SimulatedSite {
 public:
  SimulatedSite(unsigned s, const SitePlan& plan, const WatchOptions& options = {})
      : scene(s), monitor(options, {.alpha = 1e-3, .snoop = true}), plan_(plan) {
    for (int i = 0; i < plan.targets; ++i) {
      const double reach = i < plan.references ? 40 : 20;
      scene.point(fmt::format("P{}", i), scene.in_box({-reach, 10, -3}, {reach, 10 + reach, 8}));
      scene.network.points.back().reference = i < plan.references;
    }
    for (int k = 0; k < plan.stations; ++k) scene.station(fmt::format("S{}", k), {20.0 * k - 10, 0, 1});
    scene.give_all();
  }

  void measure() {
    scene.network.observations.clear();
    for (int station = plan_.targets; station < plan_.targets + plan_.stations; ++station) {
      for (int i = 0; i < plan_.faces * plan_.targets; ++i) {
        if (i % plan_.targets != hidden)
          scene.sight(station, i % plan_.targets, {.sd = true, .face_two = i >= plan_.targets});
      }
    }
  }

  std::vector<Notice> analyse() {
    const Moment now{plan_.every * static_cast<double>(findings.epoch + 1), findings.epoch + 1};
    Round round{
        .findings = {.epoch = now.epoch, .time = now.time, .answered = {"S0"}, .seen = {hidden == 0 ? "P1" : "P0"}}};
    reduce_round(scene.network, 1e-3, round);
    MonitorStep step = monitor.take(std::move(round), now);
    findings = std::move(step.findings);
    return step.notices;
  }

  /// "raised movement P3 P4 warning", for each notice of some rounds. `before()` runs ahead of each.
  std::vector<std::string> run(int epochs, const std::function<void()>& before = {}) {
    std::vector<std::string> words;
    for (int epoch = 0; epoch < epochs; ++epoch) {
      if (before) before();
      measure();
      for (const Notice& notice : analyse())
        words.push_back(fmt::format("{} {} {} {}", name_of(notice.state), traits(notice.alert.rule).name,
                                    fmt::join(notice.alert.points(), " "), name_of(notice.alert.severity)));
    }
    return words;
  }

  /// The place of a target among the points of the findings.
  int place_of(int target) const {
    const std::vector<PointChange> points = findings.comparison.value_or(Comparison()).points;
    return static_cast<int>(std::ranges::find(points, fmt::format("P{}", target), &PointChange::id) - points.begin());
  }
  PointChange point(int target) const { return findings.comparison.value_or(Comparison()).points.at(place_of(target)); }

  /// Moves a point by so many sigmas of a single epoch, in their direction.
  void step(int index, double sigmas, const Vector3& direction) {
    const Matrix3 own = point(index).covariance - point(index).shared_covariance;
    scene.truth[index] += sigmas * direction / std::sqrt(direction.dot(weight_of(own) * direction));
  }

  Simulation scene;
  int hidden = kNone;
  EpochFindings findings;
  Monitor monitor;

 private:
  SitePlan plan_;
};

TEST(Watch, AHundredStillSitesStayQuietAndAStepOfTenSigmasAlertsWithinTwoEpochs) {
  std::vector<std::string> false_alerts;
  for (int run = 0; run < 100; ++run) {
    SimulatedSite site(seed(run), {.targets = 50, .references = 8, .stations = 1 + run % 2});
    std::ranges::copy(site.run(100), std::back_inserter(false_alerts));
    ASSERT_EQ(site.findings.trends.size(), 50U);
    site.step(20, 10, site.scene.unit_vector());
    EXPECT_THAT(site.run(2), ElementsAre("raised movement P20 warning")) << run;
  }
  RecordProperty("false_alerts", count(false_alerts));
  EXPECT_LE(count(false_alerts), 1) << joined(false_alerts);
}

TEST(Watch, TheSeriesTestsKeepTheirRateAlthoughEveryEpochSharesTheReferencesError) {
  std::array<std::vector<double>, 3> values;
  for (int run = 0; run < 20; ++run) {
    SimulatedSite site(seed(run), {.targets = 30, .every = kHour}, {.reference_epochs = 1});
    site.run(14 * 24);
    for (const Trend& trend : site.findings.trends) {
      values[0].push_back(trend.creep_test.p_value < 0.05 ? 1 : 0);
      values[1].push_back(trend.velocity_test.p_value < 0.05 ? 1 : 0);
      values[2].push_back(squared_sigmas(trend.unexplained, trend.expected_covariance) / 3);
    }
  }
  RecordProperty("rates", fmt::format("{} {} {}", moments_of(values[0]).mean, moments_of(values[1]).mean,
                                      moments_of(values[2]).mean));
  EXPECT_LT(moments_of(values[0]).mean, 0.06);
  EXPECT_LT(moments_of(values[1]).mean, 0.06);
  // The monitor always allows for some noise that lasts, so for white noise its band is a little too wide.
  EXPECT_THAT(moments_of(values[2]).mean, ::testing::AllOf(::testing::Gt(0.65), ::testing::Lt(1.0)));
}

TEST(Watch, ALostReferencePointChangesTheDatumAndThatIsNoCreep) {
  std::vector<double> alarms;
  for (int run = 0; run < 25; ++run) {
    SimulatedSite site(seed(run), {.targets = 12, .references = 4, .stations = 1}, {.reference_epochs = 1});
    site.run(100);
    site.hidden = 0;
    EXPECT_THAT(site.run(100), IsEmpty()) << run;
    for (const Trend& trend : site.findings.trends) alarms.push_back(trend.creep_test.p_value < 0.05 ? 1 : 0);
  }
  EXPECT_LT(moments_of(alarms).mean, 0.09);
}

TEST(Watch, CreepAlertsLongBeforeAnySingleEpochShowsIt) {
  std::vector<double> reached;
  for (int run = 0; run < 10; ++run) {
    SimulatedSite site(seed(run), {.every = kHour});
    site.run(14 * 24);
    std::vector<std::string> notices;
    int epochs = 0;
    for (; notices.empty() && epochs < 200; ++epochs)
      notices = site.run(1, [&] { site.step(10, 0.03, Vector3::UnitZ()); });
    EXPECT_THAT(notices, ElementsAre("raised creep P10 warning"));
    reached.push_back(0.03 * epochs);
  }
  RecordProperty("sigmas", fmt::format("{}", moments_of(reached).mean));
  EXPECT_LT(moments_of(reached).mean, 3);
}

TEST(Watch, AOneOffBlunderIsSuspectedAndThenForgotten) {
  SimulatedSite site(seed(0), {.stations = 1}, {.limits = {.velocity = {.warning = 1e-12}}});
  site.run(20);
  site.scene.truth[9].z() += 0.02;
  EXPECT_THAT(site.run(1), IsEmpty());
  EXPECT_THAT(site.monitor.alerts.suspects(), ElementsAre("P9"));
  site.scene.truth[9].z() -= 0.02;
  EXPECT_THAT(site.run(10), IsEmpty());
  EXPECT_THAT(site.monitor.alerts.suspects(), IsEmpty());
}

TEST(Watch, ALimitWarnsThenAlarmsThenClears) {
  SimulatedSite site(seed(0), {},
                     {.negligible = 1,
                      .limits = {.displacement = {4e-3, 8e-3}},
                      .groups = {{"loose", {"P11"}, {.displacement = {.alarm = 0.1}}}}});
  site.run(8);
  const auto raise_by = [&](double height) {
    site.scene.truth[10].z() += height;
    site.scene.truth[11].z() += height;
    return site.run(5);
  };
  EXPECT_THAT(raise_by(2e-3), IsEmpty());
  EXPECT_THAT(raise_by(4e-3), ElementsAre("raised displacement P10 warning"));
  EXPECT_THAT(
      site.monitor.alerts.open.at(1).text(),
      ::testing::MatchesRegex(
          "P10 is displaced by [56]\\..* mm \\(warning limit 4 mm\\) .unexplained [56].* mm, expected within .*"));
  EXPECT_THAT(raise_by(4e-3), ElementsAre("escalated displacement P10 alarm"));
  EXPECT_THAT(raise_by(-10e-3), ElementsAre("cleared displacement P10 alarm"));
}

TEST(Watch, VelocityIsEstimatedAndLimited) {
  constexpr double kSpeed = 5e-3 / 86400;
  SimulatedSite site(seed(0), {.every = kHour}, {.limits = {.velocity = {.alarm = kSpeed / 2}}});
  site.run(10);
  EXPECT_THAT(site.run(60, [&] { site.scene.truth[10].z() -= kSpeed * kHour; }), Contains("raised velocity P10 alarm"));
  const Trend& trend = site.findings.trends.at(site.place_of(10));
  EXPECT_NEAR(trend.velocity.z(), -kSpeed, 3 * std::sqrt(trend.velocity_covariance(2, 2)));
  EXPECT_LT(std::sqrt(trend.velocity_covariance(2, 2)), kSpeed / 10);
}

TEST(Watch, StrainIsLimitedInTheFieldAndInGroups) {
  const std::vector<std::string> beam{"P10", "P11", "P12", "P13", "P14", "P15"};
  SimulatedSite site(
      seed(0), {},
      {.negligible = 1, .strain_field = true, .limits = {.strain = {.warning = 1e-4}}, .groups = {{"beam", beam}}});
  EXPECT_THAT(site.run(8), IsEmpty());
  for (int i = 10; i < 16; ++i) site.scene.truth[i].x() *= 1 + 5e-4;
  EXPECT_THAT(site.run(3), ElementsAre(HasSubstr("raised strain P10 P11 P12 P13 P14 P15")));
  EXPECT_THAT(site.monitor.alerts.open.at(1).text(),
              ::testing::ContainsRegex("beam is strained by .* ppm.*the part between"));
  const RuleEvidence& cause = site.monitor.alerts.open.at(1).causes.at(0);
  EXPECT_NEAR(cause.value, 5e-4, 3 * cause.sigma);
  EXPECT_LT(cause.sigma, 2e-5);
}

TEST(Watch, AMovedStationOrReferencePointIsNamedAndMovesNothingElse) {
  SimulatedSite site(seed(0), {});
  site.run(8);
  site.scene.truth[16].x() += 0.01;
  EXPECT_THAT(site.run(4), ElementsAre("raised station S0 warning"));
  site.scene.truth[2].z() += 0.01;
  EXPECT_THAT(site.run(4), ElementsAre("raised reference P2 warning"));
  for (int i = 0; i < 6; ++i) site.scene.truth[i] += 0.2 * site.scene.unit_vector();
  EXPECT_THAT(site.run(4), ElementsAre("raised reference P0 P1 P2 P3 P4 P5 alarm"));
  EXPECT_TRUE(site.findings.deformed());
  EXPECT_THAT(site.findings.moved(), IsEmpty());
}

TEST(Watch, TheReferenceTakesOnlyEpochsThatAgreeAndEveryPointThatAnyHas) {
  SimulatedSite site(seed(0), {});
  site.hidden = 12;
  site.run(1);
  site.hidden = kNone;
  site.run(1);
  EXPECT_TRUE(site.findings.in_reference);
  site.scene.truth[10].z() += 0.01;
  EXPECT_THAT(site.run(2), ElementsAre("raised movement P10 warning"));
  EXPECT_FALSE(site.findings.in_reference);
  site.scene.truth[12].z() += 0.01;
  EXPECT_THAT(site.run(2), ElementsAre("raised movement P12 warning"));
}

TEST(Watch, SigmasThatAreTooSmallRaiseNoAlert) {
  for (const int stations : {1, 3}) {
    SimulatedSite site(seed(stations), {.targets = 30, .stations = stations, .faces = 2});
    site.scene.noise = 3;
    EXPECT_THAT(site.run(40), IsEmpty());
    EXPECT_THAT(joined(site.findings.warnings), HasSubstr("times as much as their sigmas say"));
  }
}

TEST(Watch, TwoFacesCancelAxisErrorsAndShowABlunder) {
  SimulatedSite site(seed(0), {.stations = 1, .faces = 2});
  site.scene.faults = {.collimation = 1e-4, .trunnion_tilt = -2e-4, .vertical_index = 1.5e-4};
  site.run(8);
  site.measure();
  std::vector<Observation>& readings = site.scene.network.observations;
  readings[3 * 9 + 1].value += 1e-4;
  // P11 is read in face II only.
  readings.erase(readings.begin() + 33, readings.begin() + 36);
  site.analyse();
  EXPECT_THAT(site.findings.rejected, ElementsAre("both faces S0 -> P9"));
  EXPECT_FALSE(site.findings.deformed());
  EXPECT_GT(site.point(11).test.p_value, 1e-3);
}

TEST(Watch, ATargetWhoseReadingsAreAlwaysRejectedIsLost) {
  SimulatedSite site(seed(0), {.stations = 1, .faces = 2});
  site.run(8);
  for (const std::size_t notices : {0, 0, 1}) {
    site.measure();
    site.scene.network.observations[1].value += 1e-4;
    const std::vector<Notice> raised = site.analyse();
    EXPECT_THAT(site.findings.unusable, ElementsAre("P0"));
    ASSERT_EQ(raised.size(), notices);
  }
  EXPECT_THAT(site.run(3), ElementsAre("cleared lost_target P0 warning"));
}

TEST(Watch, ReadjustingFromKnownPlacesGivesTheSameResult) {
  SimulatedSite site(seed(0), {.stations = 3});
  site.measure();
  for (const double blunder : {0.0, 0.05}) {
    site.scene.network.observations[20].value += blunder;
    const Solution full = adjust(site.scene.network, {.alpha = 1e-3, .snoop = true});
    const Solution quick = readjust(site.scene.network, {.alpha = 1e-3, .snoop = true});
    EXPECT_EQ(rejected_in(quick), blunder > 0 ? std::vector{20} : std::vector<int>());
    EXPECT_NEAR(quick.summary.vtpv, full.summary.vtpv, 1e-5);
    for (const int i : indices(16)) EXPECT_LT((quick.points[i].position - full.points[i].position).norm(), 1e-8);
  }
}

TEST(Watch, AFilterWithoutWanderIsTheLeastSquaresLine) {
  const std::array times{0.0, 1.0, 3.0, 4.0, 8.0};
  const std::array values{0.1, 0.9, 3.3, 3.8, 8.4};
  const auto sample = [&](int i) {
    return KalmanFilter::Sample{times[i], Vector3::Constant(values[i]), Matrix3::Identity()};
  };
  KalmanFilter filter = KalmanFilter::through(sample(0), sample(1));
  Matrix design(5, 2);
  for (int i = 0; i < 5; ++i) {
    design.row(i) << 1, times[i] - 8;
    if (i < 2) continue;
    filter.predict(times[i], Matrix3::Zero());
    filter.update(sample(i));
  }
  const Matrix covariance = pseudo_inverse(inner_product(design, design)).inverse;
  const Matrix line = product(covariance, inner_product(design, Vector::Map(values.data(), 5)));
  EXPECT_NEAR(filter.position().y(), line(0), 1e-12);
  EXPECT_NEAR(filter.velocity().y(), line(1), 1e-12);
  EXPECT_NEAR(filter.covariance(1, 1), covariance(0, 0), 1e-12);
  EXPECT_NEAR(filter.covariance(4, 4), covariance(1, 1), 1e-12);
}

}  // namespace
}  // namespace sightline::testing
