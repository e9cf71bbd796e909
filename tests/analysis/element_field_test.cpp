#include "monitor/field/element_field.h"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "tests/support/checks.h"
#include "tests/support/files.h"
#include "tests/support/live.h"

namespace sightline::testing {
namespace {

using ::testing::HasSubstr;
using Movement = std::function<Vector3(const Vector2&)>;

MovedPoint moved_point(const Vector2& place, const Vector3& moved, double sigma) {
  return {"P", place, {{{moved.x(), sigma}, {moved.y(), sigma}, {moved.z(), sigma}}}};
}

NamedLine rectangle(const Vector2& low, const Vector2& high) {
  return {"", {low, {high.x(), low.y()}, high, {low.x(), high.y()}}};
}

TEST(JointMesh, FillsAnyOutlineAndFallsIntoThePiecesThatItsJointsCut) {
  Simulation random(seed(0));
  for (int run = 0; run < 30; ++run) {
    // A star far from the origin, with a hole; two joints right across, and one that ends inside.
    const Vector2 centre(2.6e6, 1.2e6);
    StructurePlan plan{{{}, rectangle(centre + Vector2(2, 2), centre + Vector2(3, 3))}, {}, 1.3};
    double area = -1;
    const int corners = 8 + random.pick(9);
    for (int k = 0; k < corners; ++k)
      plan.outlines[0].points.emplace_back(
          centre + random.uniform(8, 16) * Vector2(std::cos(kTurn * k / corners), std::sin(kTurn * k / corners)));
    for (int k = 0; k < corners; ++k)
      area += (plan.outlines[0].points[k] - centre).norm() *
              (plan.outlines[0].points[(k + 1) % corners] - centre).norm() * std::sin(kTurn / corners) / 2;
    for (const double turn : {random.uniform(1.7, 2.2), random.uniform(2.3, 3)}) {
      const Vector2 way(std::cos(turn), std::sin(turn));
      plan.joints.push_back({"", {centre - 20 * way, centre + 20 * way}});
    }
    plan.joints.push_back({"", {centre, centre + Vector2(-3, -3)}});
    const JointMesh mesh = mesh_structure(plan);
    double sum = 0;
    for (int triangle = 0; triangle < count(mesh.triangles); ++triangle) sum += mesh.area(triangle);
    EXPECT_NEAR(sum, area, 1e-5) << run;
    EXPECT_EQ(mesh.pieces, 4) << run;
  }
}

TEST(ElementField, PassesThePatchTestInEachPieceAndGivesTheJointItsOpening) {
  const Movement movement = [](const Vector2& at) {
    return Vector3(1e-4 * at.x() + 3e-5 * at.y() + (at.x() > 10 ? 2e-3 : 0), 5e-5 * at.x() - 2e-5 * at.y(),
                   4e-5 * at.y() + (at.x() > 10 ? -1e-3 : 0));
  };
  Simulation random(seed(0));
  std::vector<MovedPoint> points;
  for (int k = 0; k < 14; ++k) {
    const Vector2 place(random.uniform(1, 9) + 10 * (k % 2), random.uniform(0, 8));
    points.push_back(moved_point(place, movement(place), 5e-5));
  }
  // The joint stops 2 cm short of the outline.
  const ElementField field = element_field({{rectangle({0, 0}, {20, 8})}, {{"J", {{10, 0.02}, {10, 8}}}}}, points,
                                           {{9.99, 4}, {10.01, 4}, {21, 4}});
  for (const PlanStrain& strain : field.strains) {
    for (int k = 0; k < 5; ++k) ASSERT_NEAR(strain[k].value, (std::array{1e-4, -2e-5, 4e-5, 0.0, 4e-5}[k]), 1e-12);
  }
  EXPECT_NEAR(field.places[1][0].value - field.places[0][0].value, 2e-3 + 2e-6, 1e-12);
  EXPECT_FALSE(known(field.places[2][0].value));
  for (const JointMovement::Place& own : field.joints[0].places) {
    EXPECT_NEAR(own.opening.value, 2e-3, 1e-12);
    EXPECT_NEAR(own.slip.value, 0, 1e-12);
    EXPECT_NEAR(own.step.value, 1e-3, 1e-12);
  }
}

TEST(ElementField, FindsAHarmonicFieldFromItsBoundaryAlone) {
  const Movement movement = [](const Vector2& at) {
    return Vector3(1e-3 * std::exp(at.x() / 6) * std::cos(at.y() / 6), 2e-5 * (square(at.x()) - square(at.y())),
                   3e-5 * at.x() * at.y());
  };
  std::vector<MovedPoint> points;
  for (int k = 0; k < 12; ++k) {
    const double along = 10.0 * k / 12;
    for (const Vector2& place :
         {Vector2(along, 0), Vector2(10, along), Vector2(10 - along, 10), Vector2(0, 10 - along)})
      points.push_back(moved_point(place, movement(place), 2e-6));
  }
  const ElementField field = element_field({{rectangle({0, 0}, {10, 10})}}, points, {{5, 5}});
  Vector3 worst = Vector3::Zero();
  for (int node = 0; node < count(field.nodes); ++node) {
    const Displacement& own = field.nodes[node];
    worst = worst.cwiseMax(
        (Vector3(own[0].value, own[1].value, own[2].value) - movement(field.mesh.nodes[node])).cwiseAbs());
  }
  fmt::print("worst errors {} um\n", fmt::join(Vector3(1e6 * worst), " "));
  // Each component spans 3 to 6 mm.
  EXPECT_LT(worst.maxCoeff(), 3e-5);
  EXPECT_NEAR(field.place_strains[0][1].value, -2e-4, 1.5e-5);
}

TEST(ElementField, ItsIntervalsCoverWavyFieldsTheirStrainsAndTheirJoints) {
  Simulation random(seed(1));
  std::array<std::vector<double>, 3> inside;
  for (int run = 0; run < 40; ++run) {
    const Vector2 wave = random.uniform(0.1, 0.4) * random.unit_vector().head<2>().normalized();
    const double size = std::pow(10, random.uniform(-4.5, -2.7));
    const double phase = random.uniform(0, kTurn);
    const Movement movement = [&](const Vector2& at) {
      return Vector3(size * std::sin(wave.dot(at) + phase) + (at.x() > 10 ? 1e-3 : 0),
                     size * std::exp(-(at - Vector2(6, 4)).squaredNorm() / 30), kMissing);
    };
    std::vector<MovedPoint> points;
    for (int k = 0; k < 30; ++k) {
      const Vector2 place(random.uniform(0, 9.9) + 10.1 * (k % 2), random.uniform(0, 8));
      points.push_back(moved_point(place, movement(place) + 5e-5 * Vector3(random.normal(), random.normal(), 0), 5e-5));
    }
    std::vector<Vector2> places(30);
    for (Vector2& place : places) place = {random.uniform(0, 20), random.uniform(0, 8)};
    const ElementField field =
        element_field({{rectangle({0, 0}, {20, 8})}, {{"J", {{10, 0}, {10, 8}}}}, 0.8}, points, places);
    const auto note = [&](int kind, const Estimate& found, double truth) {
      inside[kind].push_back(std::abs(found.value - truth) < 1.96 * found.sigma ? 1 : 0);
    };
    for (int k = 0; k < count(places); ++k) {
      for (const int axis : {0, 1}) note(0, field.places[k][axis], movement(places[k])[axis]);
      note(1, field.place_strains[k][0], size * wave.x() * std::cos(wave.dot(places[k]) + phase));
    }
    for (const JointMovement::Place& own : field.joints[0].places) note(2, own.opening, 1e-3);
  }
  for (const std::vector<double>& own : inside) {
    fmt::print("covered {:.3f}\n", moments_of(own).mean);
    EXPECT_GT(moments_of(own).mean, 0.92);
  }
}

TEST(ElementField, TheExampleOpensItsJointAndWhatCannotBeDeterminedIsNamed) {
  const Scratch scratch;
  const auto trend = [&](const std::string& outline, const std::string& joints, int status) {
    return json_from(
        {"trend", "config/slabs/series.csv", "--outline", outline, "--joints", joints, "-o", scratch.path("out")},
        status);
  };
  const nlohmann::json result = trend("config/slabs/outline.csv", "config/slabs/joints.csv", 0);
  for (const nlohmann::json& own : result["field"]["joints"][0]["places"])
    EXPECT_NEAR(own["opening"], 1.5e-3 + 6e-5 * own["y"].get<double>(), 3.5 * own["sigma_opening"].get<double>());
  EXPECT_THAT(read_file(scratch.path("out/report.html")),
              ::testing::AllOf(HasSubstr("Joint J1"), HasSubstr("Time and scale of")));
  EXPECT_THAT(
      trend("config/slabs/outline.csv", scratch.write("j.csv", "joint,x,y\nJ,0,14\nJ,8,14\n"), 0)["warning_codes"],
      ::testing::Contains("piece_undetermined"));
  EXPECT_THAT(trend("config/slabs/outline.csv", scratch.write("j.csv", "joint,x,y\nJ,50,0\nJ,50,9\n"), 1)["error"],
              HasSubstr("does not run through"));
  EXPECT_THAT(trend("config/slabs/outline.csv", scratch.write("j.csv", "joint,x,y\nJ,5,0\nK,5,9\n"), 2)["error"],
              HasSubstr("j.csv:2"));
  EXPECT_THAT(trend(scratch.write("o.csv", "x,y\n100,0\n110,0\n110,9\n"), "config/slabs/joints.csv", 1)["error"],
              HasSubstr("no point lies inside"));
}

}  // namespace

}  // namespace sightline::testing
