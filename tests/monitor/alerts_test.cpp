#include "monitor/watch/alerts.h"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "monitor/watch/rules.h"

namespace sightline::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;

constexpr double kRoundInterval = 600;

class Alerts : public ::testing::Test {
 protected:
  std::vector<std::string> step(const std::vector<RuleEvidence>& evidence) {
    now.time += kRoundInterval;
    return words(book.step(evidence, now, options));
  }
  static std::vector<std::string> words(const std::vector<Notice>& notices) {
    std::vector<std::string> all;
    all.reserve(notices.size());
    for (const Notice& notice : notices)
      all.push_back(
          fmt::format("{} {} {}", notice.alert.number, name_of(notice.state), fmt::join(notice.alert.points(), " ")));
    return all;
  }
  static RuleEvidence moved(const std::string& id, bool so = true) {
    return fact(Rule::movement, id, so ? Severity::warning : Severity::none, id);
  }

  WatchOptions options;
  AlertBook book;
  Moment now{0};
};

TEST_F(Alerts, PointsThatMoveTogetherShareOneAlertWhichClearsWithTheLast) {
  EXPECT_THAT(step({moved("A"), moved("B")}), IsEmpty());
  EXPECT_THAT(step({moved("A"), moved("B"), moved("C")}), ElementsAre("1 raised A B"));
  EXPECT_THAT(step({moved("A", false), moved("B"), moved("C")}), ElementsAre("2 raised C"));
  // Without a reading of it, nobody knows that B is back.
  for (int i = 0; i < 5; ++i) EXPECT_THAT(step({moved("A", false)}), IsEmpty());
  for (const bool so : {false, false, true, false, false}) EXPECT_THAT(step({moved("B", so)}), IsEmpty());
  EXPECT_THAT(step({moved("B", false)}), ElementsAre("1 cleared A B"));
  EXPECT_THAT(words(book.drop([](Rule, const std::string&) { return true; }, "renewed", now)),
              ElementsAre("2 cleared C"));
}

TEST_F(Alerts, AWarningEscalatesUnlessItIsAcknowledged) {
  options.escalate_after = 2 * kRoundInterval;
  step({moved("A"), fact(Rule::silent_instrument, "S", Severity::warning)});
  EXPECT_THAT(words(book.acknowledge(1, "on my way", now)), ElementsAre("1 acknowledged S"));
  EXPECT_THAT(book.acknowledge(1, "again", now), IsEmpty());
  EXPECT_THAT(step({moved("A")}), ElementsAre("2 raised A"));
  EXPECT_THAT(step({}), IsEmpty());
  EXPECT_THAT(step({}), ElementsAre("2 escalated A"));
  EXPECT_THAT(step({}), IsEmpty());
  EXPECT_THAT(step({fact(Rule::silent_instrument, "S", Severity::alarm)}), ElementsAre("1 escalated S"));
  EXPECT_FALSE(book.open.at(1).acknowledged);
}

/// An epoch with a datum and one point, P, which lies 1 mm off.
EpochFindings one_point(bool moved, bool reference = false) {
  const PointChange point{.id = "P",
                          .axes = kSpace,
                          .position = Vector3::Zero(),
                          .displacement = {0, 0, 1e-3},
                          .covariance = 1e-8 * Matrix3::Identity(),
                          .test = {.significant = moved},
                          .stable = !moved,
                          .reference = reference,
                          .moved = moved};
  const Trend trend{.unexplained = point.displacement,
                    .expected_covariance = point.covariance,
                    .motion = moved ? MovementKind::step : MovementKind::none,
                    .looks = 1};
  return {.seen = {"P"},
          .comparison = Comparison{.datum_found = true, .points = {point}},
          .trends = {trend},
          .slopes = {{}}};
}

TEST_F(Alerts, ASuspicionOfABodyEndsOnceThePointItselfHasMoved) {
  options.groups = {{"beam", {"P"}}};
  const ChiSquareTest beyond_doubt{.dof = 3, .p_value = 0, .significant = true};
  const auto round = [&](bool moved) {
    EpochFindings findings = one_point(moved);
    Comparison comparison = findings.comparison.value_or(Comparison());
    comparison.global_test = beyond_doubt;
    comparison.groups = {{.name = "beam", .points = {"P"}, .shift = {0, 0, 1e-3}, .motion_test = beyond_doubt}};
    findings.comparison = comparison;
    findings.group_tests = {beyond_doubt};
    return step(weigh(findings, options));
  };
  EXPECT_THAT(round(false), IsEmpty());
  EXPECT_EQ(book.cases.size(), 2U);
  EXPECT_THAT(round(true), IsEmpty());
  EXPECT_THAT(round(true), ElementsAre("1 raised P"));
  EXPECT_THAT(book.suspects(), IsEmpty());

  // One that was raised before it moved stays open.
  book = {};
  round(false);
  EXPECT_THAT(round(false), ElementsAre("1 raised P"));
  for (int i = 0; i < 5; ++i) round(true);
  EXPECT_EQ(book.open.size(), 2U);
}

TEST_F(Alerts, AnAlertClearsWhenItsPointHasBeenGivenTheOtherRole) {
  for (const bool reference : {true, false}) {
    book = {};
    for (int i = 0; i < 2; ++i) step(weigh(one_point(true, reference), options));
    ASSERT_EQ(book.open.size(), 1U);
    for (int i = 0; i < 2; ++i) EXPECT_THAT(step(weigh(one_point(false, !reference), options)), IsEmpty());
    EXPECT_THAT(step(weigh(one_point(false, !reference), options)), ElementsAre("1 cleared P"));
  }
}

TEST_F(Alerts, TheFieldsStrainAlertClearsWhenTheFieldHasBeenTurnedOff) {
  options.limits.strain.warning = 1e-4;
  for (int i = 0; i < 2; ++i) step({fact(Rule::strain, "", Severity::warning)});
  for (int i = 0; i < 2; ++i) EXPECT_THAT(step(weigh(one_point(false), options)), IsEmpty());
  EXPECT_THAT(step(weigh(one_point(false), options)), ElementsAre("1 cleared "));
}

TEST_F(Alerts, ATargetIsLostAfterThreeRoundsInARow) {
  const auto round = [&](bool found) {
    EpochFindings findings{.seen = {found ? "A" : "B"}};
    if (!found) findings.lost.emplace_back("A", "no prism");
    return step(weigh(findings, options));
  };
  for (const bool found : {false, false, true, false, false}) EXPECT_THAT(round(found), IsEmpty());
  EXPECT_THAT(round(false), ElementsAre("1 raised A"));
}

}  // namespace
}  // namespace sightline::testing
