#include "monitor/compare.h"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "adjust/adjust.h"
#include "core/lists.h"
#include "pipeline/comparison.h"
#include "tests/monitor/epochs.h"
#include "tests/support/checks.h"
#include "tests/support/files.h"

namespace sightline::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

Comparison worked_example(double first_sigma) {
  const std::vector<Vector3> first{{1234.123, 2134.453, kMissing},
                                   {2224.045, 2034.487, kMissing},
                                   {2232.495, 975.456, kMissing},
                                   {1148.865, 879.775, kMissing}};
  const std::vector<Vector3> second{{1234.189, 2134.485, kMissing},
                                    {2224.004, 2034.433, kMissing},
                                    {2232.451, 975.497, kMissing},
                                    {1148.929, 879.766, kMissing}};
  return compare(table_epoch(first, first_sigma, {}), table_epoch(second, 0.01, {}), {.common_datum = true});
}

TEST(Compare, EpochTestOfTheWorkedExample) {
  const ChiSquareTest loose = worked_example(0.05).global_test;
  EXPECT_NEAR(loose.statistic, 6.835, 5e-4);
  EXPECT_EQ(loose.dof, 8);
  EXPECT_NEAR(loose.critical, 15.507, 5e-4);
  EXPECT_FALSE(loose.significant);
  EXPECT_NEAR(worked_example(0.01).global_test.statistic, 88.855, 5e-4);
  EXPECT_TRUE(worked_example(0.01).global_test.significant);
}

TEST(Compare, StrainOfTheWorkedExample) {
  const Strain strain = worked_example(0.01).strain.value_or(Strain());
  ASSERT_EQ(strain.tensor.rows(), 2);
  const std::vector<std::pair<double, double>> values{
      {strain.tensor(0, 0), -103.52}, {strain.tensor(1, 1), -17.70},
      {strain.tensor(0, 1), -4.33},   {strain.principal[0], -103.74},
      {strain.principal[1], -17.49},  {strain.dilatation.value, -121.23},
      {strain.rotation[0], -10.21},   {strain.deviator(0, 0), -103.52 + 121.23 / 2}};
  for (const auto& [own, expected] : values) EXPECT_NEAR(1e6 * own, expected, 0.006);
  EXPECT_EQ(strain.test.dof, 3);
  EXPECT_TRUE(strain.test.significant);
}

TEST(Compare, TheTunnel) {
  REQUIRE_SHARED_DATA();
  const EpochPair pair = compare_files({EpochInput{shared_data("gama/2020-barta-phase_0-2TK.gkf")},
                                        EpochInput{shared_data("gama/2020-barta-phase_1-2TK.gkf")}},
                                       {});
  const Comparison& result = pair.comparison;
  EXPECT_NEAR(pair.solutions[1].value_or(Solution()).summary.vtpv, 67.274, 1e-3);
  EXPECT_NEAR(result.global_test.statistic, 152.48, 0.005);
  EXPECT_EQ(result.global_test.dof, 50);
  const ChiSquareTest reference = result.reference_test.value_or(ChiSquareTest());
  EXPECT_NEAR(reference.statistic, 22.20, 0.005);
  EXPECT_EQ(reference.dof, 20);
  EXPECT_THAT(result.stable(), ElementsAre("101", "102", "103", "104", "111", "112", "113", "114"));
  EXPECT_THAT(result.moved(),
              ::testing::UnorderedElementsAre("11", "12", "13", "14", "15", "21", "22", "23", "24", "25"));
  const auto point = [&](const std::string& id) { return *std::ranges::find(result.points, id, &PointChange::id); };
  EXPECT_LT((point("14").displacement - Vector3(0.05e-3, 0.80e-3, 1.07e-3)).cwiseAbs().maxCoeff(), 0.005e-3);
  EXPECT_NEAR(point("14").test.statistic, 53.3, 0.05);
  EXPECT_NEAR(point("13").test.statistic, 23.6, 0.05);
  EXPECT_THAT(joined(result.warnings), HasSubstr("two rival stable groups"));
}

TEST(Compare, TheWallCrownWithFullCovariances) {
  REQUIRE_SHARED_DATA();
  const auto epoch = [](int number, double sigma0) {
    const std::string folder = shared_data("networks/wall-crown-two-epochs/");
    return EpochInput{fmt::format("{}epoch{}.csv", folder, number),
                      {fmt::format("covariance.file={}cofactors{}.csv", folder, number), "covariance.length=mm",
                       fmt::format("covariance.sigma0={}", sigma0)}};
  };
  const Comparison result = compare_files({epoch(1, 1.08), epoch(2, 1.01)}, {.common_datum = true}).comparison;
  const std::array expected{1.195, 0.733, 0.158, 0.614, 0.882};
  for (int i = 0; i < 5; ++i) EXPECT_NEAR(result.points.at(i).test.statistic, expected[i], 1e-3);
  EXPECT_NEAR(result.global_test.statistic / 10, 0.332, 1e-3);
  EXPECT_THAT(result.moved(), IsEmpty());
}

TEST(Compare, TestsKeepTheirFalseAlarmRate) {
  constexpr int kRuns = 600;
  std::array<int, 3> global_points_strain{};
  for (int run = 0; run < kRuns; ++run) {
    Simulation earlier =
        survey(seed(run), 0, {.targets = 10, .tilt = run % 2 == 0 ? kMissing : 0.3, .scaled = run % 5 != 0});
    Simulation later = survey(seed(run), 1, {.targets = 10, .tilt = run % 3 == 0 ? 0.3 : kMissing});
    earlier.give_all();
    later.give_all();
    const Similarity elsewhere{rotation_from_vector({0, 0, 0.7 * run}), {100, -30, 7}};
    for (Point& point : later.network.points) Vector3::Map(point.given.data()) = elsewhere(Vector3(point.given.data()));
    const Comparison result = compare_scenes(earlier, later);
    ASSERT_EQ(result.global_test.dof, 30 - 4 - (run % 2 != 0 || run % 3 == 0 ? 2 : 0) - (run % 5 == 0 ? 1 : 0));
    global_points_strain[0] += result.global_test.significant ? 1 : 0;
    global_points_strain[1] += result.moved().empty() ? 0 : 1;
    global_points_strain[2] += result.strain && result.strain->test.significant ? 1 : 0;
  }
  RecordProperty("alarms",
                 fmt::format("{} {} {}", global_points_strain[0], global_points_strain[1], global_points_strain[2]));
  for (const int alarms : global_points_strain) EXPECT_NEAR(1.0 * alarms / kRuns, 0.05, 0.031);
}

TEST(Compare, TheGlobalStatisticIsTheRiseInVtpvOfAJointAdjustment) {
  const Simulation earlier = survey(seed(0), 0, {});
  const Simulation later =
      survey(seed(0), 1, {.tilt = 0.4}, [](int i, const Vector3&) { return Vector3(0, i == 6 ? 1e-4 : 0, 0); });
  Network joint = earlier.network;
  const int shift = count(joint.points) - 14;
  joint.points.insert(joint.points.end(), later.network.points.begin() + 14, later.network.points.end());
  for (const DirectionSet& set : later.network.sets) joint.sets.push_back({set.station + shift, set.name});
  for (Observation observation : later.network.observations) {
    if (observation.from >= 14) observation.from += shift;
    if (observation.set != kNone) observation.set += 3;
    joint.observations.push_back(observation);
  }
  const double rise =
      adjust(joint).summary.vtpv - adjust(earlier.network).summary.vtpv - adjust(later.network).summary.vtpv;
  EXPECT_NEAR(compare_scenes(earlier, later).global_test.statistic, rise, 1e-3 * rise);
}

TEST(Compare, NamesThePointsThatMovedEvenWhenSeveralMovedTogether) {
  int exact = 0;
  for (int run = 0; run < 60; ++run) {
    const SurveyPlan site{.tilt = run % 2 == 0 ? kMissing : 0.3};
    const Vector3 together = (run % 3 == 0 ? 0.05 : 4e-4) * Simulation(seed(run)).unit_vector();
    const auto moves = [&](int i, const Vector3&) {
      return i >= 10 ? together : i == 5 ? Vector3(0, 0, 3e-4) : Vector3::Zero();
    };
    const Comparison result = compare_scenes(survey(seed(run), 0, site), survey(seed(run), 1, site, moves));
    EXPECT_TRUE(result.global_test.significant);
    EXPECT_THAT(result.moved(), ::testing::IsSupersetOf({"T5", "T10", "T11", "T12", "T13"})) << run;
    EXPECT_NEAR(result.points[12].displacement.norm(), together.norm(), 1.5e-4);
    exact += count(result.moved()) == 5 ? 1 : 0;
  }
  EXPECT_GE(exact, 53);
}

TEST(Compare, AReferencePointThatMovedCarriesNoDatum) {
  const auto moves = [](int i, const Vector3&) { return Vector3(i == 4 ? 1e-3 : 0, 0, 0); };
  const Comparison result =
      compare_scenes(survey(seed(0), 0, {}), survey(seed(0), 1, {}, moves),
                     {.alpha = 0.001, .reference = {"T0", "T1", "T2", "T3", "T4"}, .exclude = {"T9"}});
  EXPECT_THAT(result.stable(), ElementsAre("T0", "T1", "T2", "T3"));
  EXPECT_THAT(result.moved(), ElementsAre("T4"));
  EXPECT_EQ(result.points.size(), 13U);
  EXPECT_THAT(joined(result.warnings), HasSubstr("carry no datum: T4"));
}

TEST(Compare, SaysSoWhenNothingIsStable) {
  const auto moves = [](int i, const Vector3&) { return Vector3(0.05 * Simulation(i).unit_vector()); };
  const Comparison result =
      compare_scenes(survey(seed(0), 0, {.targets = 7}), survey(seed(0), 1, {.targets = 7}, moves));
  EXPECT_THAT(result.stable(), IsEmpty());
  EXPECT_THAT(joined(result.warnings), HasSubstr("no stable group"));
}

TEST(Compare, StrainComesBackWithinItsSigmaInAnyFrame) {
  const Matrix3 truth = 1e-5 * Matrix3{{3, 1, -2}, {1, -4, 0.5}, {-2, 0.5, 2}};
  std::vector<double> errors;
  for (int run = 0; run < 80; ++run) {
    Simulation earlier = survey(seed(run), 0, {.tilt = 0.2});
    earlier.give_all();
    const Comparison result = compare_scenes(
        earlier,
        survey(seed(run), 1, {.tilt = 0.5}, [&](int, const Vector3& place) { return Vector3(truth * place); }));
    const Strain strain = result.strain.value_or(Strain());
    ASSERT_TRUE(strain.test.significant);
    for (int i = 0; i < 9; ++i) errors.push_back((strain.tensor(i) - truth(i)) / strain.sigma(i));
  }
  EXPECT_NEAR(moments_of(errors).sigma, 1, 0.13);
}

TEST(Compare, PointsOnAWallOrALineGetTheStrainWithinIt) {
  for (const int dimensions : {2, 1}) {
    constexpr int kRuns = 300;
    int alarms = 0;
    std::vector<double> errors;
    for (int run = 0; run < kRuns; ++run) {
      Simulation random(seed(run));
      const Matrix3 lie = rotation_from_vector(random.unit_vector());
      std::array<std::vector<Vector3>, 3> epochs;
      for (int i = 0; i < 10; ++i) {
        const Vector3 own = random.in_box({-5, 0, 0}, {5, dimensions == 2 ? 4.0 : 0.0, 0});
        for (int epoch = 0; epoch < 3; ++epoch) {
          Vector3& place = epochs[epoch].emplace_back(lie * Vector3(own.x() * (epoch == 2 ? 1 + 1e-4 : 1), own.y(), 0));
          for (double& coordinate : place) coordinate += 5e-5 * random.normal();
        }
      }
      const auto strain_to = [&](int epoch) {
        return compare(table_epoch(epochs[0], 5e-5, {}), table_epoch(epochs[epoch], 5e-5, {}), {.common_datum = true})
            .strain.value_or(Strain());
      };
      alarms += strain_to(1).test.significant ? 1 : 0;
      const Strain stretched = strain_to(2);
      ASSERT_TRUE(stretched.partial);
      EXPECT_LT(stretched.rotation.norm(), 3e-4);
      errors.push_back((stretched.dilatation.value - 1e-4) / stretched.dilatation.sigma);
    }
    EXPECT_NEAR(1.0 * alarms / kRuns, 0.05, 0.044);
    EXPECT_NEAR(moments_of(errors).mean, 0, 0.2);
    EXPECT_NEAR(moments_of(errors).sigma, 1, 0.15);
  }
}

TEST(Compare, ALargeRigidRotationIsNoStrain) {
  Simulation random(seed(0));
  const Vector3 turn(0.3, -0.2, 0.9);
  std::vector<Vector3> before(6);
  for (Vector3& place : before) place = random.unit_vector();
  std::vector<Vector3> after = before;
  for (Vector3& place : after) place = rotation_from_vector(turn) * place;
  const Strain strain = compare(table_epoch(before, 1e-5, {}), table_epoch(after, 1e-5, {}), {.common_datum = true})
                            .strain.value_or(Strain());
  EXPECT_LT(strain.tensor.norm(), 1e-12);
  EXPECT_LT((strain.rotation - turn).norm(), 1e-12);
  EXPECT_LT(compare(table_epoch(before, 1e-5, kRigid), table_epoch(after, 1e-5, kRigid)).global_test.statistic, 1e-12);
}

TEST(Compare, OneMovedPointAmongManyIsANegativeVerdictThoughTheNetworkPasses) {
  Simulation random(seed(0));
  std::vector<Vector3> places(500);
  for (Vector3& place : places) place = 10 * random.unit_vector();
  const Epoch before = table_epoch(places, 1e-4, kRigid);
  EXPECT_FALSE(compare(before, before).deformed());
  places[7].z() += 2e-3;
  const Comparison result = compare(before, table_epoch(places, 1e-4, kRigid));
  EXPECT_FALSE(result.global_test.significant);
  EXPECT_THAT(result.moved(), ElementsAre("P7"));
  EXPECT_TRUE(result.deformed());
}

TEST(Compare, HeightsAlone) {
  const auto heights = [](const std::vector<double>& values) {
    std::vector<Vector3> positions;
    positions.reserve(values.size());
    for (const double value : values) positions.emplace_back(kMissing, kMissing, value);
    return table_epoch(positions, 1e-4, kRigid);
  };
  const Comparison result = compare(heights({1, 2, 3, 4, 5}), heights({11, 12, 12.998, 14, 15}));
  EXPECT_EQ(result.global_test.dof, 4);
  EXPECT_NEAR(result.global_test.statistic, 0.8 * 4e-6 / 2e-8, 1e-6);
  EXPECT_THAT(result.moved(), ElementsAre("P2"));
  EXPECT_NEAR(result.points[2].displacement.z(), -0.002, 1e-12);
  EXPECT_FALSE(result.strain);
}

TEST(Compare, RefusesWhatCannotBeTested) {
  const auto one = [] { return table_epoch({{1, 2, 3}}, 1e-3, kRigid); };
  EXPECT_THAT(error_of([&] { compare(one(), one()); }), HasSubstr("geometry: the epochs share too few targets"));
  EXPECT_THAT(error_of([&] { compare(one(), one(), {.reference = {"P00"}}); }),
              HasSubstr("input: 'P00' is a measured target of neither epoch; did you mean 'P0'?"));
}

}  // namespace
}  // namespace sightline::testing
