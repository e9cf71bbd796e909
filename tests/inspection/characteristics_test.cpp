// Plans on parts whose errors are known by construction, each in a random pose.

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "tests/inspection/block.h"

namespace sightline::testing {
namespace {

using enum Conformity;
using ::testing::AllOf;
using ::testing::HasSubstr;

TEST_F(Block, SizesDistancesAndAngles) {
  face("top", [](double u, double v) { return Vector3(200 * u, 100 * v, 50.02); });
  face("ramp", [](double u, double v) { return Vector3(300 + 100 * u, 100 * v, 100 * u * std::tan(30 * kDegree)); });
  bore("one", {50, 50, 0}, {50, 50, 40});
  bore("two", {110, 130, 10}, {110, 130, 50});
  bore("cross", {0, 57, 20}, {200, 57, 20});
  rings("taper", "cone", {{150, 50, 0}, {150, 50, 20}},
        [](double, int ring) { return 10 + 20 * ring * std::tan(7 * kDegree); });
  point("P", {53, 54, 12});
  point("Q", {56, 58, 24});
  point("R", {53, 54, 30});
  expect({{"type = 'diameter', feature = 'one'", 20},
          {"type = 'radius', feature = 'two'", 10},
          {"type = 'distance', features = ['A', 'top']", 50.02},
          {"type = 'distance', features = ['one', 'two']", 100},
          {"type = 'distance', features = ['one', 'two'], along = 'x'", 60},
          {"type = 'distance', features = ['one', 'cross']", 7},
          {"type = 'distance', features = ['one', 'C']", 50},
          {"type = 'distance', features = ['P', 'one']", 5},
          {"type = 'distance', features = ['P', 'Q']", 13},
          {"type = 'distance', features = ['P', 'Q'], along = 'A'", 12},
          {"type = 'x', feature = 'P'", 53},
          {"type = 'y', feature = 'two'", 130},
          {"type = 'z', feature = 'Q'", 24},
          {"type = 'angle', features = ['A', 'ramp']", 30},
          {"type = 'angle', features = ['A', 'ramp'], nominal = 150", 150},
          {"type = 'angle', features = ['one', 'ramp']", 60},
          {"type = 'angle', feature = 'taper'", 14},
          {"type = 'angle', features = ['Q', 'P', 'R']", std::atan2(5, 12) / kDegree}});
}

TEST_F(Block, Constructions) {
  face("top", [](double u, double v) { return Vector3(20 + 100 * u, 60 * v, 50); });
  bore("slanted", {40, 30, 10}, {50, 30, 30});
  bore("upright", {70, 34, 0}, {70, 34, 30});
  point("P", {10, 20, 30});
  for (int i = 0; i < 4; ++i)
    point(fmt::format("H{}", i), {100 + 40 * std::cos(i * 1.4), 50 + 40 * std::sin(i * 1.4), 50});
  feature("id = 'edge', intersection = ['top', 'B']");
  feature("id = 'corner', intersection = ['top', 'B', 'C']");
  feature("id = 'mouth', intersection = ['top', 'slanted']");
  feature("id = 'crossing', intersection = ['upright', 'slanted']");
  feature("id = 'dropped', projection = ['P', 'A']");
  feature("id = 'foot', projection = ['P', 'edge']");
  feature("id = 'shadow', projection = ['slanted', 'A']");
  feature("id = 'half', midpoint = ['P', 'mouth']");
  feature("id = 'median', midpoint = ['A', 'top']");
  feature("id = 'pitch', shape = 'circle', through = ['H0', 'H1', 'H2', 'H3']");
  expect({{"type = 'z', feature = 'corner'", 50},
          {"type = 'distance', features = ['P', 'corner']", 30},
          {"type = 'x', feature = 'mouth'", 60},
          {"type = 'y', feature = 'crossing'", 32},
          {"type = 'z', feature = 'crossing'", 70},
          {"type = 'distance', features = ['P', 'dropped']", 30},
          {"type = 'distance', features = ['corner', 'foot']", 10},
          {"type = 'distance', features = ['shadow', 'P']", std::hypot(10, 30)},
          {"type = 'x', feature = 'half'", 35},
          {"type = 'distance', features = ['median', 'P']", 5},
          {"type = 'diameter', feature = 'pitch'", 80}});
}

TEST_F(Block, FormIsTheMinimumZoneWhateverTheFeatureWasFittedBy) {
  face("bump", [](double u, double v) { return Vector3(200 * u, 100 * v, u == 0.5 && v == 0.5 ? 60.03 : 60); });
  rings("lobed", "circle", {{50, 50, 70}}, [](double turn, int) { return 20 + 0.01 * std::cos(3 * turn); });
  rings("barrel", "cylinder", {{150, 50, 0}, {150, 50, 20}, {150, 50, 40}},
        [](double turn, int ring) { return 15 + (ring == 1 ? 0.02 : 0) + 0.004 * std::cos(6 * turn); });
  rings("ball", "sphere", {{300, 0, -12}, {300, 0, 12}}, [](double, int) { return 16; });
  for (const double z : {-20.006, 20.006}) point(fmt::format("ball_{}", z), {300, 0, z});
  for (int i = 0; i < 12; ++i)
    point(fmt::format("ball_e{}", i), {300 + 20.006 * std::cos(i * kPi / 6), 20.006 * std::sin(i * kPi / 6), 0});
  for (int i = 0; i < 5; ++i) point(fmt::format("rail_{}", i), {50.0 * i, i == 2 ? 120.04 : 120, i == 2 ? 0.03 : 0});
  fitted("rail", "line", "");
  expect({{"type = 'flatness', feature = 'bump'", 0.03},
          {"type = 'roundness', feature = 'lobed'", 0.02},
          {"type = 'cylindricity', feature = 'barrel'", 0.028},
          {"type = 'roundness', feature = 'barrel'", 0.008},
          {"type = 'sphericity', feature = 'ball'", 0.006},
          {"type = 'straightness', feature = 'rail'", 0.05},
          {"type = 'straightness', feature = 'rail', along = 'A'", 0.03}});
}

TEST_F(Block, Orientation) {
  face("top", [](double u, double v) { return Vector3(200 * u, 100 * v, 50 + 0.03 * u + 0.01 * v); });
  face("end", [](double u, double v) { return Vector3(200 + 0.05 * u + 0.02 * v, 100 * u, 50 * v); });
  const Vector3 up(-0.5, 0, std::sqrt(0.75));
  face("ramp",
       [&](double u, double v) { return Vector3(Vector3(300 + 100 * u * up.z(), 100 * v, 50 * u) + 0.04 * u * up); });
  bore("leaning", {50, 50, 0}, {50.03, 50.04, 40});
  bore("upright", {90, 50, 0}, {90, 50, 40});
  bore("cross", {0, 20, 20}, {200, 20.5, 20.06});
  bore("oblique", {0, 80, 0}, Vector3(100 * up.z(), 80, 50) + 0.07 * up);
  expect({{"type = 'parallelism', feature = 'top', datum = 'A'", 0.04},
          {"type = 'perpendicularity', feature = 'top', datum = 'upright'", 0.04},
          {"type = 'perpendicularity', feature = 'end', datum = 'A'", 0.02},
          {"type = 'parallelism', feature = 'end', datum = 'upright'", 0.02},
          {"type = 'perpendicularity', feature = 'end', datums = ['A', 'B']", 0.07},
          {"type = 'angularity', feature = 'ramp', datum = 'A', angle = 30", 0.04},
          {"type = 'angularity', feature = 'oblique', datum = 'A', angle = 30", 0.07},
          {"type = 'perpendicularity', feature = 'leaning', datum = 'A'", 0.05},
          {"type = 'parallelism', feature = 'leaning', datum = 'upright'", 0.05},
          {"type = 'parallelism', feature = 'leaning', datum = 'C'", 0.03},
          {"type = 'parallelism', feature = 'cross', datum = 'A'", 0.06},
          {"type = 'perpendicularity', feature = 'cross', datum = 'upright'", 0.06}});
}

TEST_F(Block, LocationAndRunout) {
  bore("main", {100, 50, 0}, {100, 50, 40}, "nominal = [100, 50, 0], nominal_direction = 'z'");
  bore("hole", {160.01, 50, 0}, {160.03, 50.04, 40}, "nominal = [160, 50, 0], nominal_direction = 'z'");
  rings(
      "eye", "circle", {{40.03, 50.4, 47}}, [](double, int) { return 5; },
      "nominal = [40, 50, 50], nominal_direction = 'z'");
  face(
      "top", [](double u, double v) { return Vector3(200 * u, 100 * v, 50.01 + 0.02 * u); },
      "nominal = [0, 0, 50], nominal_direction = 'z'");
  rings("collar", "cylinder", {{100.02, 50, 60}, {100.02, 50, 90}}, [](double, int ring) { return 30 + 0.05 * ring; });
  for (int i = 0; i < 24; ++i) {
    const double x = (i < 12 ? 20 : 40) * std::cos(i * kPi / 6);
    point(fmt::format("shoulder_{}", i),
          {100 + x, 50 + (i < 12 ? 20 : 40) * std::sin(i * kPi / 6), 55 + x / 4000 + (i < 12 ? 0.1 : 0)});
  }
  fitted("shoulder", "plane", "");
  rings("low", "circle", {{100, 50, -30}}, [](double, int) { return 8; });
  rings("high", "circle", {{100, 50, 130}}, [](double, int) { return 8; });
  face("mid", [](double u, double v) { return Vector3(200 * u, 100 * v, 0.015); });
  point("P", {10.02, 10.03, 10.06});
  feature("id = 'ball', shape = 'point', points = 'P', nominal = [10, 10, 10]");
  expect({{"type = 'position', feature = 'hole'", 0.1},
          {"type = 'position', feature = 'hole', datums = ['A', 'B', 'C']", 0.1},
          {"type = 'position', feature = 'hole', datums = ['A', 'main', 'B']", 0.1},
          {"type = 'position', feature = 'eye'", 2 * std::hypot(0.03, 0.4)},
          {"type = 'position', feature = 'eye', datums = ['A', 'main']", 2 * (60 - std::hypot(59.97, 0.4))},
          {"type = 'position', feature = 'top', datum = 'A'", 0.06},
          {"type = 'position', feature = 'ball'", 0.14},
          {"type = 'coaxiality', feature = 'collar', datum = 'main'", 0.04},
          {"type = 'coaxiality', feature = 'collar', datums = ['low', 'high']", 0.04},
          {"type = 'symmetry', feature = 'mid', datum = 'A'", 0.03},
          {"type = 'runout', feature = 'collar', datum = 'main'", 0.04},
          {"type = 'total_runout', feature = 'collar', datum = 'main'", 0.09},
          {"type = 'runout', feature = 'shoulder', datums = ['low', 'high']", 0.02},
          {"type = 'total_runout', feature = 'shoulder', datum = 'main'", 0.115}});
}

TEST_F(Block, ALaterDatumStandsSquareToThePrimaryAndATangentPlaneTouches) {
  point("P", {100, 70, 30});
  face(
      "leaning", [](double u, double v) { return Vector3(200 * u, 0.2 * v, 50 * v); },
      "tangent = true, away_from = 'P', nominal = [0, 0, 0], nominal_direction = '-y'");
  expect({{"type = 'y', feature = 'P'", 70}, {"type = 'z', feature = 'P'", 30}}, 1e-7,
         "alignment.datums = ['A', 'leaning', 'C']");
}

TEST_F(Block, ABestFitAndTheTemperatureBringAWarmPartToItsNominals) {
  std::string nominals = "id,x,y,z\n";
  for (int i = 0; i < points.size(); ++i) {
    const Vector3 place = points.positions[i] / kMm;
    nominals += fmt::format("{},{},{},{}\n", points.ids[i], place.x(), place.y(), place.z());
    points.positions[i] *= 1 + 23e-6 * 10;
  }
  scratch.write("nominals.csv", nominals);
  const std::string tables =
      "nominals = 'nominals.csv'\nalignment.best_fit = ['A_*', 'B_8']\n"
      "part = {temperature = '30 degC', expansion = '23 ppm/K', sigma_temperature = '1 K', sigma_expansion = '2 "
      "ppm/K'}";
  expect({{"type = 'x', feature = 'A_8'", 200}, {"type = 'position', feature = 'C_8'", 0}}, 1e-7, tables);
  trials = 2000;
  const CharacteristicResult length = run({"type = 'distance', features = ['A_0', 'A_2']"}, tables).characteristics[0];
  EXPECT_NEAR(length.uncertainty.sigma, std::sqrt(2e-12 + square(0.2e-6) * (23 * 23 + 20 * 20 + 2 * 2)), 1e-9);
}

TEST_F(Block, VerdictsKeepTheUncertaintyAwayFromTheLimits) {
  sigma = 1e-5 / std::numbers::sqrt2;
  trials = 2000;
  std::vector<std::string> limits;
  for (const double upper : {0.0197, 0.0195, -0.0195, -0.0197})
    limits.push_back(
        fmt::format("type = 'distance', features = ['A_0', 'A_2'], nominal = 200, lower = -1, upper = {}", upper));
  const Inspection all = run(limits);
  for (int i = 0; i < 4; ++i)
    EXPECT_EQ(all.characteristics[i].verdict, (std::array{conforms, undecided, undecided, does_not_conform}[i]));
  EXPECT_EQ(all.verdict, does_not_conform);
  EXPECT_EQ(run({limits[0], limits[1]}).verdict, undecided);
  EXPECT_EQ(run({limits[0], "type = 'z', feature = 'B_8'"}).verdict, conforms);
  EXPECT_EQ(run({"type = 'z', feature = 'B_8'"}).verdict, undecided);
}

TEST_F(Block, APerfectFaceIsNotScrappedForItsNoise) {
  for (int i = 0; i < 300; ++i)
    point(fmt::format("top_{}", i), {random.uniform(0, 200), random.uniform(0, 100), 50 + 0.01 * random.normal()});
  fitted("top", "plane", "");
  sigma = 1e-5;
  trials = 200;
  const CharacteristicResult result = run({"type = 'flatness', feature = 'top', tolerance = 0.02"}).characteristics[0];
  EXPECT_GT(result.actual - 2 * result.uncertainty.sigma, 0.02 * kMm * 0.8);
  EXPECT_EQ(result.verdict, undecided);
}

TEST_F(Block, WhatIsMissingIsNamedAndTheRestIsEvaluated) {
  for (int i = 0; i < 4; ++i) point(fmt::format("row_{}", i), {10.0 * i, 5, 5});
  for (int i = 0; i < 4; ++i) point(fmt::format("heap_{}", i), {7, 5, 5});
  fitted("row", "plane", "nominal = [0, 0, 0], nominal_direction = 'x'");
  fitted("heap", "circle", "");
  for (int i = 0; i < 6; ++i) point(fmt::format("rough_{}", i), Vector3(10.0 * i, 5, 5) + 1e-3 * random.unit_vector());
  fitted("rough", "plane", "");
  feature("id = 'few', shape = 'cylinder', points = 'A_0..A_3'");
  feature("id = 'gap', shape = 'plane', points = 'A_5..A_9'");
  feature("id = 'three', shape = 'plane', points = ['A_0', 'A_1', 'A_4']");
  feature("id = 'child', intersection = ['A', 'row']");
  const std::vector<std::pair<std::string, std::string>> cases{
      {"type = 'flatness', feature = 'row'", "feature 'row': the points are collinear"},
      {"type = 'flatness', feature = 'rough'", "feature 'rough': the points are collinear within their errors"},
      {"type = 'diameter', feature = 'heap'", "feature 'heap': the points are coincident"},
      {"type = 'diameter', feature = 'few'", "feature 'few': too few points"},
      {"type = 'flatness', feature = 'gap'", "feature 'gap': a point was not measured: A_9"},
      {"type = 'flatness', feature = 'three'", "feature 'three': too few points"},
      {"type = 'parallelism', feature = 'A', datum = 'D'", "datum 'D' is missing"},
      {"type = 'parallelism', feature = 'child', datum = 'A'",
       "feature 'child': feature 'row': the points are collinear"},
      {"type = 'x', feature = 'A_1'", "there is no alignment: datum 'row'"},
      {"type = 'position', feature = 'A_1', datum = 'A'", "feature 'A_1' has no nominal"},
      {"type = 'diameter', feature = 'A'", "not for the plane 'A'"},
      {"type = 'distance', features = ['A', 'B']", "are not parallel"}};
  std::vector<std::string> texts{"type = 'flatness', feature = 'A', tolerance = 0.1"};
  for (const auto& [text, error] : cases) texts.push_back(text);
  const Inspection inspection = run(texts, "alignment.datums = ['A', 'B', 'row']");
  EXPECT_EQ(inspection.characteristics[0].verdict, conforms);
  for (int i = 0; i < count(cases); ++i) {
    EXPECT_THAT(inspection.characteristics[i + 1].error, HasSubstr(cases[i].second));
    EXPECT_EQ(inspection.characteristics[i + 1].verdict, not_evaluated);
  }
  EXPECT_EQ(inspection.verdict, not_evaluated);
  EXPECT_THAT(run({texts[0]}, "alignment.datums = ['A', 'B']").alignment_error, HasSubstr("1 shift free"));
}

TEST_F(Block, PointsWithoutSigmasUseTheirScatterAndSaySo) {
  add_noise(random, 1e-5, points);
  sigma = 0;
  const Inspection inspection = run({"type = 'distance', features = ['A_0', 'A_2'], nominal = 200, tolerance = 0.2"});
  EXPECT_NEAR(inspection.estimated_sigma, 1e-5, 5e-6);
  EXPECT_EQ(inspection.verdict, conforms);
  EXPECT_THAT(joined(inspection.warnings), HasSubstr("the points have no sigmas"));
  features.clear();
  EXPECT_EQ(run({"type = 'distance', features = ['A_0', 'A_2'], nominal = 200, tolerance = 0.2"}, "").verdict,
            undecided);
}

TEST_F(Block, AWrongPlanIsRefusedWithItsLine) {
  const auto error = [&](const std::string& text) { return error_of([&] { plan_of({text}, ""); }); };
  EXPECT_THAT(error("type = 'flatnes', feature = 'A'"),
              AllOf(HasSubstr("plan.toml:6:"), HasSubstr("did you mean 'flatness'")));
  EXPECT_THAT(error("type = 'flatness', feature = 'A', tolerence = 1"), HasSubstr("did you mean 'tolerance'"));
  EXPECT_THAT(error("type = 'parallelism', feature = 'A', tolerance = 1"), HasSubstr("needs a datum"));
  EXPECT_THAT(error("type = 'diameter', feature = 'A', tolerance = 1"), HasSubstr("'nominal' is missing"));
  EXPECT_THAT(error("type = 'diameter', feature = 'A', nominal = 5, upper = 0.1, lower = 0.1"),
              HasSubstr("lower limit"));
  EXPECT_THAT(error("type = 'flatness', feature = 'A', tolerance = '1 deg'"), HasSubstr("wrong kind of unit"));
  feature("id = 'bore', shape = 'circle', points = 'P*', offset = 5");
  EXPECT_THAT(error("type = 'flatness', feature = 'A'"), AllOf(HasSubstr("plan.toml:5:"), HasSubstr("on which side")));
}

}  // namespace
}  // namespace sightline::testing
