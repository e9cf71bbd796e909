#include <gmock/gmock.h>
#include <sightline/sdk.h>

#include <future>

#include "tests/support/checks.h"

namespace sightline::testing {
namespace {

/// Two levelled stations that read four targets without errors, and a bar between two of those.
sdk::Network exact_network(double sag = 0) {
  const std::map<std::string, Vector3> targets{
      {"A", {0, 10, 1}}, {"B \"2\"", {8, 12, 3}}, {"C", {4, -9, 2}}, {"D", {-6, 3, 0}}, {"E", {12, 1, 4 - sag}}};
  sdk::Network network{.instrument = {5e-6, 5e-6, 1e-4, 1e-6}, .scale_bars = {{"A", "B \"2\"", std::sqrt(72), 1e-5}}};
  for (const auto& [station, place] : {std::pair("S1", Vector3(0, 0, 0)), {"S2", Vector3(6, 2, 0.5)}}) {
    for (const auto& [target, position] : targets) {
      const Vector3 line = position - place;
      network.readings.push_back({station, target, wrap_positive(std::atan2(line.x(), line.y())),
                                  std::acos(line.z() / line.norm()), line.norm()});
    }
  }
  network.points = {{"A", {0, 10, 1}}, {"C", {4, -9, 2}, 1e-4}};
  return network;
}

TEST(Sdk, ANetworkInMemoryGivesItsPointsResidualsAndPosesAndIsCompared) {
  const sdk::Adjustment survey = sdk::adjust(exact_network());
  EXPECT_EQ(survey.diagnostics.size(), 1U) << "exact readings fail the global test: " << survey.outputs.summary();
  EXPECT_LT(survey.sigma0, 1e-4);
  ASSERT_EQ(survey.stations.size(), 2U);
  EXPECT_NEAR(survey.stations[1].position[0], 6, 1e-8);
  EXPECT_NEAR(survey.stations[1].rotation[0][0], 1, 1e-9);
  EXPECT_EQ(std::ranges::find(survey.observations, "direction", &sdk::Residual::kind)->sigma, 5e-6);
  EXPECT_EQ(std::ranges::count(survey.observations, "scale_bar", &sdk::Residual::kind), 1);
  EXPECT_THAT(survey.outputs.table_names(), ::testing::Contains("adjusted-points"));
  const sdk::Comparison change = sdk::compare(exact_network(), exact_network(2e-3));
  for (const sdk::Displacement& point : change.points) {
    EXPECT_EQ(point.moved, point.id == "E");
    EXPECT_NEAR(point.displacement[2], point.moved ? -2e-3 : 0, 1e-7);
  }
}

TEST(Sdk, APointSetBringsItsCovariancesAndErrorsTellTheirKind) {
  sdk::PointSet points{{{3, 0, 0}, {-1, 0, 0}, {1, 2, 0}, {1, -2, 0}, {1, 0, 2}, {1, 0, -2}}};
  points.covariances.assign(6, {{{6e-6, 0, 0}, {0, 6e-6, 0}, {0, 0, 6e-6}}});
  const sdk::Fit ball = sdk::fit("sphere", points);
  EXPECT_NEAR(ball.shape.radius, 2, 1e-12);
  EXPECT_NEAR(ball.sigma.radius, 1e-3, 1e-12);
  const auto fails_as = [](sdk::Error::Kind kind) {
    return ::testing::Throws<sdk::Error>(::testing::Property(&sdk::Error::kind, kind));
  };
  EXPECT_THAT([&] { sdk::fit("blob", points); }, fails_as(sdk::Error::Kind::bad_input));
  EXPECT_THAT([] { sdk::fit("sphere", sdk::PointSet{{{0, 0, 0}}}); }, fails_as(sdk::Error::Kind::no_result));
  EXPECT_THAT([] { sdk::adjust(exact_network(), {.progress = [](std::string_view) { return false; }}); },
              fails_as(sdk::Error::Kind::cancelled));
  EXPECT_THAT([&] { ball.outputs.write("/dev/null/folder"); }, fails_as(sdk::Error::Kind::system));
}

TEST(Sdk, ThreadsKeepTheirOwnTablesAndWatchers) {
  std::vector<std::future<double>> heights;
  heights.reserve(8);
  for (int k = 0; k < 8; ++k) {
    heights.push_back(std::async(std::launch::async, [k] {
      const auto watch = [own = std::this_thread::get_id()](std::string_view) {
        return std::this_thread::get_id() == own;
      };
      const sdk::Adjustment survey = sdk::adjust(exact_network(0.1 * k), {.progress = watch});
      return std::ranges::find(survey.points, "E", &sdk::Point::id)->position[2];
    }));
  }
  for (int k = 0; k < 8; ++k) EXPECT_NEAR(heights[k].get(), 4 - 0.1 * k, 1e-8);
}

TEST(Sdk, AMonitorThatIsFedNamesAStepInItsSecondEpoch) {
  sdk::Table points;
  points.add("id", sdk::Table::Texts{"A", "B \"2\"", "C", "D", "E"})
      .add("role", sdk::Table::Texts{"reference", "reference", "reference", "reference", "object"});
  sdk::Monitor monitor(
      sdk::Toml{"instrument = {sigma_hz = '0.3 mgon', sigma_v = '0.3 mgon', sigma_distance = '0.1 mm'}"},
      {.tables = {{"points", points}}});
  Simulation random(seed(0));
  for (int epoch = 1; epoch <= 22; ++epoch) {
    std::vector<sdk::Reading> readings = exact_network(epoch > 20 ? 5e-3 : 0).readings;
    for (sdk::Reading& reading : readings) reading.sd += 1e-4 * random.normal();
    const sdk::EpochVerdict verdict = monitor.feed(1.8e9 + 600 * epoch, readings);
    EXPECT_EQ(verdict.failure, "");
    ASSERT_EQ(verdict.notices.size(), epoch == 22 ? 1U : 0U) << epoch;
    if (epoch == 22) {
      EXPECT_THAT(verdict.notices[0].points, ::testing::ElementsAre("E"));
    }
  }
}

}  // namespace

}  // namespace sightline::testing
