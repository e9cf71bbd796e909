#include <fmt/format.h>
#include <gmock/gmock.h>

#include <filesystem>

#include "fitting/model/deviate.h"
#include "io/model/model_file.h"
#include "tests/fitting/made_shapes.h"
#include "tests/support/checks.h"
#include "tests/support/files.h"
#include "tests/support/live.h"
#include "tests/support/process.h"

namespace sightline::testing {
namespace {

using nlohmann::json;
using ::testing::HasSubstr;

constexpr const char* kRamp = "config/model/ramp.stl";
constexpr const char* kRampPoints = "config/model/points.csv";

CadModel ramp() { return read_model(kRamp, parse_unit("mm", Dimension::length)); }

/// The ramp is a polygon in x and z, drawn out along y.
double distance_from_ramp(const Vector3& point) {
  const std::array<Vector2, 6> corners{{{0, 0}, {0.4, 0}, {0.4, 0.06}, {0.26, 0.06}, {0.12, 0.16}, {0, 0.16}}};
  const Vector2 place(point.x(), point.z());
  double nearest = kInfinity;
  bool inside = false;
  for (int k = 0; k < 6; ++k) {
    const Vector2 side = corners[(k + 1) % 6] - corners[k];
    const Vector2 arm = place - corners[k];
    nearest = std::min(nearest, (arm - std::clamp(arm.dot(side) / side.squaredNorm(), 0.0, 1.0) * side).norm());
    if ((arm.y() < 0) != (arm.y() < side.y()) && arm.x() < side.x() * arm.y() / side.y()) inside = !inside;
  }
  const Vector2 both(inside ? -nearest : nearest, std::abs(point.y() - 0.1) - 0.1);
  return both.cwiseMax(0.0).norm() + std::min(both.maxCoeff(), 0.0);
}

/// Points well inside the triangles of a mesh, off it by `lift`.
PointSet points_on(const TriangleMesh& mesh, Simulation& random, int each,
                   const std::function<double(const Vector3&)>& lift) {
  PointSet points;
  for (int i = 0; i < each * count(mesh.triangles); ++i) {
    const auto [a, b, c] = mesh.corners(i / each);
    const Vector3 foot = a + random.uniform(0.15, 0.42) * (b - a) + random.uniform(0.15, 0.42) * (c - a);
    points.positions.emplace_back(foot + lift(foot) * cross(b - a, c - a).normalized());
  }
  return points;
}

TEST(MeshModel, SignedDistancesAreThoseOfTheSolidAlsoBesideEdgesAndInBinary) {
  const CadModel text = ramp();
  std::string binary = "solid in the header of a binary file";
  binary.resize(80);
  const auto put = [&](auto value) { binary.append(std::bit_cast<std::array<char, 4>>(value).data(), 4); };
  put(count(text.mesh.triangles));
  for (int triangle = 0; triangle < count(text.mesh.triangles); ++triangle) {
    const auto [a, b, c] = text.mesh.corners(triangle);
    // Every third triangle runs the wrong way round.
    for (const Vector3& corner : {Vector3(0, 0, 0), a, triangle % 3 == 0 ? c : b, triangle % 3 == 0 ? b : c}) {
      for (const double coordinate : corner) put(static_cast<float>(1e3 * coordinate));
    }
    binary.append(2, '\0');
  }
  const Scratch scratch;
  const CadModel turned = read_model(scratch.write("ramp.stl", binary), parse_unit("mm", Dimension::length));
  EXPECT_TRUE(turned.warnings.has("model_turned"));
  Simulation random(seed(0));
  for (const CadModel* model : {&text, &turned}) {
    const auto surface = surface_of_model(*model);
    for (int i = 0; i < 5000; ++i) {
      const Vector3 point = random.in_box({-0.05, -0.05, -0.05}, {0.45, 0.25, 0.2});
      ASSERT_NEAR(surface->nearest(point).distance, distance_from_ramp(point), 1e-12) << point.transpose();
    }
  }
}

TEST(MeshModel, ABestFitFindsAnyPoseAndNamesWhatItCannotFix) {
  const CadModel model = ramp();
  Simulation random(seed(1));
  for (int run = 0; run < 8; ++run) {
    PointSet points = points_on(model.mesh, random, 3, [](const Vector3&) { return 0.005; });
    points.positions = moved(points.positions, random_pose(random, 10));
    const ModelDeviations result = deviate(model, points, {.alignment = ModelAlignment::best_fit, .offset = 0.005});
    EXPECT_LT(result.profile, 1e-9) << run;
    EXPECT_TRUE(result.undetermined.empty());
  }
  PointSet top;
  for (int i = 0; i < 12; ++i) top.positions.push_back(random.in_box({0.02, 0.02, 0.1603}, {0.1, 0.18, 0.1603}));
  const ModelDeviations sliding = deviate(model, top, {.alignment = ModelAlignment::best_fit});
  EXPECT_EQ(sliding.undetermined.size(), 3U);
  EXPECT_NEAR((sliding.motion.shift - Vector3(0, 0, -3e-4)).norm(), 0, 1e-9);
  const ModelDeviations locked =
      deviate(model, top, {.alignment = ModelAlignment::best_fit, .locked = {true, true, true, true, true, true}});
  EXPECT_NEAR(locked.mean, 3e-4, 1e-12);
}

TEST(MeshModel, NoMotionNearTheMinimumZoneMakesItNarrower) {
  const CadModel model = ramp();
  Simulation random(seed(2));
  const PointSet points = points_on(model.mesh, random, 2, [&](const Vector3&) { return random.uniform(-1e-4, 2e-4); });
  const ModelDeviations zone = deviate(model, points, {.alignment = ModelAlignment::minimum_zone});
  EXPECT_LT(zone.profile, deviate(model, points, {.alignment = ModelAlignment::best_fit}).profile);
  for (int trial = 0; trial < 20000; ++trial) {
    const double size = std::pow(10, random.uniform(-7, -3.5));
    const Similarity step{rotation_from_vector(5 * size * random.unit_vector()), size * random.unit_vector()};
    double worst = 0;
    for (const Vector3& point : points.positions)
      worst = std::max(worst, std::abs(distance_from_ramp(step(zone.motion(point)))));
    ASSERT_GE(2 * worst, zone.profile - 1e-10);
  }
}

TEST(MeshModel, IntervalsCoverTheTruthAfterEachAlignment) {
  const CadModel model = ramp();
  Simulation random(seed(3));
  for (const ModelAlignment alignment :
       {ModelAlignment::none, ModelAlignment::points, ModelAlignment::best_fit, ModelAlignment::minimum_zone}) {
    constexpr int kParts = 150;
    double deviations = 0;
    double profiles = 0;
    for (int part = 0; part < kParts; ++part) {
      const Vector3 wave = 20 * random.unit_vector();
      const double height = random.uniform(1e-5, 2e-4);
      PointSet points =
          points_on(model.mesh, random, 2, [&](const Vector3& at) { return height * std::sin(wave.dot(at)); });
      const int on_surface = points.size();
      DeviateOptions options{.alignment = alignment};
      for (int k = 0; k < 4 && alignment == ModelAlignment::points; ++k) {
        options.references.push_back(points.size());
        options.reference_places.push_back(points.positions.emplace_back(0.3 * (k & 1), 0.1 * (k & 2), 0.25));
      }
      const ModelDeviations truth = deviate(model, points, options);
      const std::vector<Vector3> exact = points.positions;
      add_noise(random, 1e-5, points);
      points.add_variance(1e-10);
      const ModelDeviations seen = deviate(model, points, options);
      const Similarity& pose = alignment == ModelAlignment::minimum_zone ? seen.motion : truth.motion;
      for (int i = 0; i < on_surface; ++i)
        deviations +=
            std::abs(seen.points[i].deviation - distance_from_ramp(pose(exact[i]))) < 1.96 * seen.points[i].sigma
                ? 1.0 / on_surface
                : 0;
      const double error = seen.profile - truth.profile;
      profiles += error <= seen.profile_uncertainty.below && -error <= seen.profile_uncertainty.above ? 1 : 0;
    }
    fmt::print("{}: deviations {:.3f}, profile {:.3f}\n", name_of(alignment), deviations / kParts, profiles / kParts);
    EXPECT_NEAR(deviations / kParts, 0.95, 0.025) << name_of(alignment);
    EXPECT_GE(profiles / kParts, 0.9) << name_of(alignment);
  }
}

TEST(MeshModel, ADamagedFileIsRefusedWithItsCause) {
  const Scratch scratch;
  const std::string whole = read_file(kRamp);
  const auto error = [&](const std::string& text) {
    return error_of([&] { read_model(scratch.write("m.stl", text), Unit()); });
  };
  EXPECT_THAT(error(whole.substr(0, whole.find("endloop", 500))), HasSubstr("cut short"));
  EXPECT_THAT(error(std::string(whole).replace(whole.find("vertex 400"), 10, "vertex nan")), HasSubstr("m.stl:5"));
  EXPECT_THAT(error(std::string(80, '\0') + "\xff\xff\xff\x7f" + std::string(100, '\0')), HasSubstr("input: "));
  EXPECT_THAT(error(""), HasSubstr("input: "));
}

TEST(DeviateProgram, TheExampleGoesFromReflectorCentresToItsReportAndAWrongUnitIsDoubted) {
  const Scratch scratch;
  const std::vector<std::string> command{"deviate",  kRamp,     kRampPoints,   "--align", "best-fit",
                                         "--offset", "6.35 mm", "--tolerance", "0.12 mm", "--check"};
  std::vector<std::string> words = command;
  words.insert(words.end(), {"--model-unit", "mm", "-o", scratch.path("out")});
  const json result = json_from(words, 3);
  EXPECT_EQ(result["verdict"], "does not conform");
  EXPECT_EQ(result["points"][0]["id"], "R01");
  EXPECT_NEAR(result["summary"]["max"], 0.18e-3, 0.04e-3);
  EXPECT_THAT(read_file(scratch.path("out/report.html")),
              ::testing::AllOf(HasSubstr("Histogram"), HasSubstr("orange ring")));
  words = command;
  words.insert(words.end(), {"--model-unit", "in"});
  EXPECT_EQ(json_from(words, 3)["in_doubt"], true);
}

TEST(DeviateProgram, APlanTakesItsNominalsAndProfilesFromTheModel) {
  const json result = json_from({"inspect", "config/model/plan.toml"});
  const json& found = result["characteristics"];
  // The slope was made with a bump that is 0.19 mm high at its highest point, and the landing 0.073 mm low at most.
  EXPECT_NEAR(found[1]["actual"], 0.16, 2 * found[1]["uncertainty"].get<double>());
  EXPECT_NEAR(found[2]["actual"], 2 * 0.19e-3, 2 * found[2]["uncertainty"].get<double>());
  EXPECT_EQ(found[2]["verdict"], "does not conform");
  EXPECT_EQ(found[3]["verdict"], "conforms");
}

class StepModel : public ::testing::Test {
 protected:
  void SetUp() override {
    if (!std::filesystem::exists(maker)) GTEST_SKIP() << "built without the reader of STEP models";
  }

  std::string made(const std::string& unit, const std::string& faces) const {
    EXPECT_EQ(Process({maker, scratch.path("block.step"), unit, faces}).stop(0), 0);
    return scratch.path("block.step");
  }

  Scratch scratch;
  std::string maker = program_path() + "-make-model";
};

TEST_F(StepModel, DistancesAreThoseOfTheExactTrimmedFacesInAnyUnit) {
  for (const auto& [unit, faces] : {std::pair("MM", "analytic"), {"INCH", "analytic"}, {"MM", "splines"}}) {
    const CadModel model = read_model(made(unit, faces), Unit());
    const auto surface = surface_of_model(model);
    const auto expect = [&](const Vector3& point, double distance) {
      EXPECT_NEAR(1e3 * surface->nearest(1e-3 * point).distance, distance, 2e-4) << unit << faces << point.transpose();
    };
    Simulation random(seed(0));
    for (int i = 0; i < 300; ++i) {
      const double turn = random.uniform(0, kTurn);
      const double gap = random.uniform(-1, 1);
      const Vector3 way(std::cos(turn), std::sin(turn), 0);
      expect(Vector3(30, 30, random.uniform(2, 18)) + (10 - gap) * way, gap);
      expect(Vector3(70, 30, 24) + (10 - gap) * (random.uniform(0, 1) * way - Vector3::UnitZ()).normalized(), gap);
      // Over the mouth of the bore there is no face, and the rim is nearest.
      expect(Vector3(30, 30, 21) + (8 + gap) * way, std::hypot(2 - gap, 1));
      expect(Vector3(30, 30, 20 + gap) + 12 * way, gap);
      expect(Vector3(101 + gap, -1, -2), Vector3(1 + gap, 1, 2).norm());
    }
  }
}

TEST_F(StepModel, ADamagedFileIsRefusedAndNoFaceIsLostSilently) {
  const std::string whole = read_file(made("MM", "analytic"));
  const auto error = [&](const std::string& text) {
    return error_of([&] { read_model(scratch.write("bad.step", text), Unit()); });
  };
  EXPECT_THAT(error(whole.substr(0, whole.size() / 2)), HasSubstr("cut short"));
  for (const char* entity : {"CYLINDRICAL_SURFACE", "ADVANCED_FACE", "EDGE_CURVE", "CLOSED_SHELL"}) {
    const std::size_t start = whole.rfind('#', whole.find(entity));
    EXPECT_THAT(error(std::string(whole).erase(start, whole.find(';', start) + 1 - start)), HasSubstr("input: "))
        << entity;
  }
  EXPECT_THAT(error("ISO-10303-21;\nnonsense\nEND-ISO-10303-21;\n"), HasSubstr("input: "));
  std::filesystem::resize_file(scratch.path("bad.step"), 300'000'000);
  EXPECT_THAT(error_of([&] { read_model(scratch.path("bad.step"), Unit()); }), HasSubstr("too large"));
}

TEST_F(StepModel, APlanTakesABoresPlaceAndSideFromIt) {
  made("MM", "analytic");
  std::string table = "id,x,y,z\n";
  for (int i = 0; i < 12; ++i) {
    const double u = 5 + 4 * (i % 4);
    const double v = 4 + 5 * (i % 3);
    table += fmt::format("A{0},{1},{2},0\nB{0},{1},0,{3}\nC{0},0,{4},{3}\n", i, 5 * u, 4 + 50 * (i % 3 % 2), v, 3 * u);
    table += fmt::format("H{},{},{},{}\n", i, 30.08 + 10.05 * std::cos(i), 30 + 10.05 * std::sin(i), v);
  }
  const json result = json_from({"inspect", scratch.write("plan.toml", R"(model = "block.step"
units.length = "mm"
measurement = {sigma = 0.002, trials = 60}
feature = [{id = "A", shape = "plane", points = "A*"}, {id = "B", shape = "plane", points = "B*"},
           {id = "C", shape = "plane", points = "C*"}, {id = "H", shape = "cylinder", points = "H*"}]
characteristic = [{type = "position", feature = "H", datums = ["A", "B", "C"], tolerance = 0.1, modifier = "mmc", size = [20, 20.2]}])"),
                                 scratch.write("points.csv", table)});
  EXPECT_NEAR(result["characteristics"][0]["actual"], 0.16e-3, 1e-9);
  EXPECT_NEAR(result["characteristics"][0]["bonus"], 0.1e-3, 1e-9);
  EXPECT_EQ(result["verdict"], "conforms");
}

}  // namespace

}  // namespace sightline::testing
