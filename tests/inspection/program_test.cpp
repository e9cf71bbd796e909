// `fit` and `inspect` as their users run them.

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <fstream>
#include <nlohmann/json.hpp>

#include "report/inspection/inspection_output.h"
#include "tests/fitting/made_shapes.h"
#include "tests/inspection/example_part.h"
#include "tests/support/checks.h"
#include "tests/support/files.h"
#include "tests/support/live.h"
#include "tests/support/scenes.h"

namespace sightline::testing {
namespace {

using nlohmann::json;
using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::Not;

constexpr const char* kHousing = "config/part/plan.toml";
constexpr const char* kSurvey = "config/part/survey.toml";

Vector3 vector_of(const json& list) { return {list[0].get<double>(), list[1].get<double>(), list[2].get<double>()}; }

/// A saved result alone gives every whisker: its foot is on the shape, inside the extent.
void expect_drawable(const json& feature, ShapeKind kind) {
  const Shape shape{kind, vector_of(feature["point"]), vector_of(feature["direction"]),
                    feature["radius"].is_null() ? 0 : feature["radius"].get<double>()};
  ASSERT_FALSE(feature["points"].empty());
  for (const json& point : feature["points"]) {
    const Vector3 position = vector_of(point["position"]);
    EXPECT_NEAR(distance_from(shape, position - point["deviation"].get<double>() * vector_of(point["normal"])), 0,
                1e-12);
    for (int axis = 0; axis < 3; ++axis) {
      const double along = (position - shape.point).dot(vector_of(feature["extent"]["axes"][axis]));
      EXPECT_TRUE(along > feature["extent"]["low"][axis].get<double>() - 1e-12 &&
                  along < feature["extent"]["high"][axis].get<double>() + 1e-12);
    }
  }
}

TEST(FitProgram, GivesTheKeysOfTheInterfaceInSiUnits) {
  Simulation random(seed(0));
  Made made = make_shape(random, {.radius = 100, .length = 200}, random_pose(random, 1000));
  add_noise(random, 0.01, made.points);
  const Scratch scratch;
  const std::string file = scratch.write("pipe.xyz", "20\n" + bare_text(made.points.positions));
  const json result = json_from(
      {"fit", "cylinder", file, "--length-unit", "mm", "--offset", "5", "--side", "inside", "-o", scratch.path("out")});
  EXPECT_EQ(result["schema"], "sightline.fit/1");
  EXPECT_NEAR(result["radius"], 0.105, 5 * result["sigma"]["radius"].get<double>());
  for (const char* key : {"point", "direction", "radius", "rms", "form"})
    EXPECT_FALSE(result[key].is_null() || result["sigma"][key].is_null()) << key;
  EXPECT_TRUE(result["half_angle"].is_null());
  EXPECT_EQ(result["residuals"].size(), 20U);
  expect_drawable(result["features"][0], ShapeKind::cylinder);
  EXPECT_EQ(read_rows(scratch.path("out/deviations.csv")).size(), 20U);
  EXPECT_THAT(read_file(scratch.path("out/report.html")), HasSubstr("<svg"));
  EXPECT_LT(json_from({"fit", "cylinder", file, "--length-unit", "mm", "--criterion", "minimum-zone"})["form"],
            result["form"]);
  EXPECT_EQ(run_program({"fit", "plane", file, "--criterion", "inscribed"}).status, 2);
  EXPECT_EQ(run_program({"fit", "helix", file}).status, 2);
  EXPECT_EQ(run_program({"fit", "plane", file, "--check"}).status, 3);
  EXPECT_THAT(json_from({"fit", "cone", file, "--points", "1..5"}, 1)["error"], HasSubstr("too few points"));
}

TEST(FitProgram, AJobAndItsSavedResultGiveTheSameFit) {
  const Scratch scratch;
  ASSERT_EQ(run_program({"adjust", kSurvey, "--covariance", "all", "-o", scratch.path("full")}).status, 0);
  const json job = json_from({"fit", "circle", kSurvey, "--points", "F*"});
  const json saved = json_from({"fit", "circle", scratch.path("full/result.json"), "--points", "F*"});
  EXPECT_NEAR(saved["radius"], job["radius"], 1e-12);
  EXPECT_NEAR(saved["sigma"]["radius"], job["sigma"]["radius"], 1e-12);
  const json table = json_from({"fit", "circle", scratch.path("full/adjusted-points.csv"), "--points", "F*"});
  EXPECT_GT(std::abs(table["sigma"]["point"][2].get<double>() / job["sigma"]["point"][2].get<double>() - 1), 0.01);
  const std::string brief = scratch.write("brief.json", run_program({"adjust", kSurvey, "--json"}).out);
  EXPECT_THAT(json_from({"fit", "circle", brief, "--points", "F*"})["warnings"].dump(),
              HasSubstr("count as independent"));
}

TEST(FitProgram, TwoAxesFromOneTableOrTwoFiles) {
  std::array<std::string, 2> files{"id,x,y,z\n", "id,x,y,z\n"};
  std::string table = "axis,target,x,y,z\n";
  for (int i = 0; i < 20; ++i) {
    const int axis = i / 10;
    const Vector3 pivot(0, 0.004 * axis, 1);
    const Vector3 place = pivot + rotation_from_vector(0.4 * (i % 5) * Vector3::Unit(2 - 2 * axis)) *
                                      Vector3(0.3, i % 10 < 5 ? 0.2 : -0.5, 0.4);
    files[axis] += fmt::format("T{}_{},{},{},{}\n", i / 5, i % 5, place.x(), place.y(), place.z());
    table +=
        fmt::format("{},T{},{},{},{}\n", axis == 0 ? "table" : "tilt", i % 10 / 5, place.x(), place.y(), place.z());
  }
  const Scratch scratch;
  for (const json& result :
       {json_from({"fit", "Axis", scratch.write("both.csv", table)}),
        json_from({"fit", "axis", scratch.write("a.csv", files[0]), scratch.write("b.csv", files[1])}),
        json_from({"fit", "axis", scratch.write("c.csv", files[0] + files[1].substr(9)), "--second", "T[23]_*"})}) {
    EXPECT_NEAR(result["pairs"][0]["offset"], 0.004, 1e-12);
    EXPECT_NEAR(result["pairs"][0]["angle"], kPi / 2, 1e-12);
    EXPECT_LT((vector_of(result["reference_point"]) - Vector3(0, 0, 1)).norm(), 1e-12);
  }
}

TEST(InspectProgram, TheExampleGoesFromSightingsToItsReport) {
  const std::string sightings = sightings_csv(housing_survey(7).network);
  if (std::getenv("SIGHTLINE_WRITE_EXAMPLE") != nullptr) std::ofstream("config/part/sightings.csv") << sightings;
  const Scratch scratch;
  const Exit exit = run_program({"inspect", kHousing, "-o", scratch.path("part"), "--serial", "<b>=1"});
  EXPECT_EQ(exit.status, 0) << exit.err;
  EXPECT_THAT(exit.out, HasSubstr("THE PART DOES NOT CONFORM. Of 16 characteristics, 14 conform, 1 is out of tolerance "
                                  "(no. 13.3, position of H3)"));
  EXPECT_THAT(read_file(scratch.path("part/report.html")),
              AllOf(HasSubstr("No. 4, cylindricity of drum"), HasSubstr("<svg"), HasSubstr("&lt;b&gt;=1"),
                    Not(HasSubstr("://"))));
  const json result = json::parse(read_file(scratch.path("part/result.json")));
  const json& drum = result["characteristics"][2];
  EXPECT_NEAR(drum["actual"], 0.60002, 2 * drum["uncertainty"].get<double>());
  EXPECT_EQ(std::stod(read_rows(scratch.path("part/characteristics.csv"))[2].at("deviation")),
            drum["deviation"].get<double>());
  expect_drawable(result["features"][0], ShapeKind::plane);
  expect_drawable(result["features"][3], ShapeKind::cylinder);
  expect_drawable(result["characteristics"][3]["zone"], ShapeKind::cylinder);
}

TEST(InspectProgram, CheckSetsTheExitStatus) {
  const auto status = [](const std::vector<std::string>& settings, bool check) {
    std::vector<std::string> arguments{"inspect", kHousing, "--set", "measurement.trials=100"};
    for (const std::string& setting : settings) arguments.insert(arguments.end(), {"--set", setting});
    if (check) arguments.emplace_back("--check");
    return run_program(arguments).status;
  };
  const std::string hole = "characteristic.13.tolerance=0.6";
  const std::string bore = "characteristic.6.upper=0.1";
  EXPECT_EQ(status({hole, bore}, true), 0);
  EXPECT_EQ(status({hole}, true), 3);
  EXPECT_EQ(status({bore}, true), 3);
  EXPECT_EQ(status({hole, bore, "feature.bore.points=R01..R13"}, true), 3);
  EXPECT_EQ(status({hole, bore, "feature.bore.points=R01..R13"}, false), 1);
  EXPECT_EQ(status({"feature.bore.shape=ring"}, false), 2);
  EXPECT_THAT(run_program({"inspect", kHousing, "--set", "feature.B.points=B1..B3"}).out,
              HasSubstr("Feature 'B': the points are collinear within their errors"));
}

// The whole chain: sightings with fresh errors, the adjustment with its correlations, and every characteristic.
TEST(InspectCoverage, IntervalsCoverTheTruthFromSightingsOnwards) {
  PlanFile file = load_plan(kHousing, {});
  file.plan.part.sigma_temperature = file.plan.part.sigma_expansion = 0;
  for (FeaturePlan& feature : file.plan.features) feature.fit.sigma_offset = 0;
  const auto surveyed = [](unsigned number) {
    Simulation scene = housing_survey(number);
    for (const char* end : {"S1", "S3"})
      scene.scale_bar(scene.network.find_point(end), scene.network.find_point(end) + 1);
    PointSource source = points_of(std::make_shared<Solution>(adjust_from_truth(scene)));
    source.understated = 1;
    return source;
  };
  // The fewest for which the errors of these points are balanced.
  file.plan.trials = 520;
  const Simulation scene = housing_survey(0);
  PointSet exact{.positions = scene.truth};
  for (const Point& point : scene.network.points) exact.ids.push_back(point.id);
  const Inspection truth = inspect(file.plan, exact);
  constexpr int kRuns = 2000;
  std::vector<int> covered(truth.characteristics.size());
  for (int run = 1; run <= kRuns; ++run) {
    const Inspection found = run_inspection(file, surveyed(seed(run))).inspection;
    for (int i = 0; i < count(covered); ++i) {
      const double error = found.characteristics[i].actual - truth.characteristics[i].actual;
      const Uncertainty& stated = found.characteristics[i].uncertainty;
      covered[i] += error <= stated.below && -error <= stated.above ? 1 : 0;
    }
  }
  for (int i = 0; i < count(covered); ++i) {
    const Characteristic& plan = truth.characteristics[i].plan;
    std::cout << plan.id << ' ' << name_of(plan.type) << ": " << 100.0 * covered[i] / kRuns << " %\n";
    EXPECT_NEAR(covered[i], 0.95 * kRuns, 0.02 * kRuns) << plan.id;
  }
}

}  // namespace
}  // namespace sightline::testing
