#include "tests/inspection/block.h"
#include "tests/support/live.h"

namespace sightline::testing {
namespace {

/// Four holes, each off its place by an error in mm, on the block's face A.
class Pattern : public Block {
 protected:
  void holes(const std::vector<Vector2>& errors, const std::vector<double>& diameters = {20, 20, 20, 20}) {
    for (int k = 0; k < count(errors); ++k) {
      const Vector2 centre = kPlaces[k] + errors[k];
      rings(
          fmt::format("H{}", k + 1), "circle", {{centre.x(), centre.y(), 0}},
          [&](double, int) { return diameters[k] / 2; },
          fmt::format("side = 'inside', nominal = [{}, {}, 0], nominal_direction = 'z', nominal_diameter = 20",
                      kPlaces[k].x(), kPlaces[k].y()));
    }
  }

  /// The least that a motion in the plane makes of `cost`, by a grid that is searched whole and then narrowed.
  static double least_by_search(const std::function<double(const Vector2& shift, double turn)>& cost) {
    Vector3 best = Vector3::Zero();
    const auto at = [&](const Vector3& motion) { return cost(motion.head<2>(), motion[2] / 100); };
    for (int round = 0; round < 45; ++round) {
      const Vector3 middle = best;
      for (int cell = 0; cell < 21 * 21 * 21; ++cell) {
        const Eigen::Vector3i place(cell % 21 - 10, cell / 21 % 21 - 10, cell / 441 - 10);
        const Vector3 motion = middle + 0.06 * std::pow(0.8, round) * place.cast<double>();
        if (at(motion) < at(best)) best = motion;
      }
    }
    return at(best);
  }

  static Vector2 placed(const Vector2& point, const Vector2& shift, double turn) {
    const Vector2 arm = point - Vector2(100, 50);
    return Vector2(100, 50) + shift + std::cos(turn) * arm + std::sin(turn) * Vector2(-arm.y(), arm.x());
  }

  inline static const std::array<Vector2, 4> kPlaces{{{30, 20}, {170, 20}, {170, 80}, {30, 80}}};
};

TEST_F(Pattern, ItsWorstShareOfAToleranceIsTheLeastThatASearchFindsInAnyOrder) {
  const PointSet bare = points;
  const std::string faces = features;
  for (int part = 0; part < 6; ++part) {
    points = bare;
    features = faces;
    std::vector<Vector2> errors(4);
    for (Vector2& error : errors) error = {0.08 * random.normal(), 0.08 * random.normal()};
    holes(errors);
    const std::array tolerances{0.2, 0.2, part % 2 == 0 ? 0.2 : 0.5, 0.2};
    const double least = least_by_search([&](const Vector2& shift, double turn) {
      double worst = 0;
      for (int k = 0; k < 4; ++k)
        worst = std::max(worst, 2 * (placed(kPlaces[k] + errors[k], shift, turn) - kPlaces[k]).norm() / tolerances[k]);
      return worst;
    });
    std::map<std::string, double> first;
    for (const std::array<int, 4>& order : {std::array{0, 1, 2, 3}, {3, 1, 0, 2}}) {
      std::vector<std::string> texts;
      texts.reserve(order.size());
      for (const int k : order)
        texts.push_back(fmt::format("type = 'position', feature = 'H{}', datum = 'A', pattern = 'p', tolerance = {}",
                                    k + 1, tolerances[k]));
      double worst = 0;
      for (const CharacteristicResult& result : run(texts).characteristics) {
        worst = std::max(worst, result.actual / result.plan.upper);
        EXPECT_NEAR(first.try_emplace(result.plan.features[0], result.actual).first->second, result.actual, 1e-8);
      }
      EXPECT_LE(worst, least + 1e-6);
      EXPECT_NEAR(worst, least, 1e-3);
    }
  }
}

TEST_F(Pattern, TheBonusIsWhatTheSizeLeavesAndAWrongSizeFailsThePart) {
  holes({{0.1, 0}, {0.1, 0}, {0, 0}, {0, 0}}, {20.15, 20.02, 20.3, 20.1});
  const auto at = [](int hole, const std::string& modifier) {
    return fmt::format(
        "type = 'position', feature = 'H{}', datums = ['A', 'B', 'C'], tolerance = 0.1, modifier = '{}', size = [20.0, "
        "20.2]",
        hole, modifier);
  };
  const Inspection inspection = run({at(1, "mmc"), at(2, "mmc"), at(2, "lmc"), at(3, "mmc")});
  const std::array bonus{0.15, 0.02, 0.18, 0.2};
  for (int k = 0; k < 4; ++k) {
    const CharacteristicResult& result = inspection.characteristics[k];
    EXPECT_NEAR(result.bonus / kMm, bonus[k], 1e-7) << result.error;
    EXPECT_EQ(result.verdict, k == 1 ? Conformity::does_not_conform : Conformity::conforms);
    EXPECT_EQ(result.size_fails, k == 3);
  }
  EXPECT_EQ(run({at(3, "mmc")}).verdict, Conformity::does_not_conform);
}

TEST_F(Pattern, ADatumAtMaximumMaterialLetsThePatternShiftByItsPlay) {
  holes({{0.12, 0}, {0.12, 0}, {0.12, 0}, {0.12, 0}});
  rings(
      "D", "circle", {{100, 50, 0}}, [](double, int) { return 15.05; },
      "side = 'inside', nominal = [100, 50, 0], nominal_direction = 'z'");
  const std::string position =
      "type = 'position', feature = ['H1', 'H2', 'H3', 'H4'], tolerance = 0.2, datums = ['A', ";
  const Inspection inspection =
      run({position + "'D']", position + "{feature = 'D', modifier = 'mmc', size = [30.0, 30.2]}]"});
  for (int k = 0; k < 4; ++k) {
    EXPECT_NEAR(inspection.characteristics[k].actual / kMm, 0.24, 1e-5);
    EXPECT_NEAR(inspection.characteristics[4 + k].actual / kMm, 0.14, 1e-4) << inspection.characteristics[4 + k].error;
    EXPECT_NEAR(inspection.characteristics[4 + k].datum_shift / kMm, 0.05, 1e-4);
  }
}

TEST_F(Block, ProfilesWithAndWithoutDatumsAndUnequallyDisposed) {
  // The top is 0.1 high on one side and 0.3 on the other, and bulges by 0.04 in between.
  face(
      "T", [](double u, double v) { return Vector3(200 * u, 100 * v, 50.1 + 0.2 * u + 0.16 * u * (1 - u)); },
      "nominal = [0, 0, 50], nominal_direction = 'z'");
  rings(
      "R", "circle", {{60.03, 50, 25}}, [](double, int) { return 10.02; },
      "side = 'inside', nominal = [60, 50, 25], nominal_direction = 'z', nominal_radius = 10");
  point("P_1", {40, 100.07, 20});
  fitted("P", "point", "nominal = [40.5, 100, 20], nominal_direction = 'y'");
  const std::string all = ", datums = ['A', 'B', 'C'], tolerance = 1";
  expect({{"type = 'surface_profile', feature = 'T', datum = 'A', tolerance = 1", 0.6},
          {"type = 'surface_profile', feature = 'T', datum = 'A', upper = 0.4, lower = 0", 0.2},
          {"type = 'surface_profile', feature = 'T', datum = 'A', tolerance = 0.4, outside = 0.3", 0.4},
          {"type = 'surface_profile', feature = 'T', tolerance = 1", 0.04},
          {"type = 'line_profile', feature = 'R'" + all, 0.1},
          {"type = 'line_profile', feature = 'R', tolerance = 1", 0.04},
          {"type = 'point_profile', feature = 'P'" + all, 0.07}},
         1e-5);
}

TEST_F(Block, MotionsThatTheDatumsLeaveOpenDoNotTurnThePartOver) {
  face(
      "T", [](double u, double v) { return Vector3(200 * u, 100 * v, 50.1); },
      "nominal = [0, 0, 50], nominal_direction = 'z'");
  for (int k = 0; k < 4; ++k)
    bore(fmt::format("H{}", k), {150.0 + 10 * k, 80.05, 0}, {150.0 + 10 * k, 80.05, 50},
         fmt::format("nominal = [{}, 80, 0], nominal_direction = 'z'", 150 + 10 * k));
  for (int poses = 0; poses < 8; ++poses) {
    expect({{"type = 'position', feature = 'T', datum = 'A', tolerance = 1", 0.2},
            {"type = 'surface_profile', feature = 'T', datums = ['A', 'B'], tolerance = 1", 0.2},
            {"type = 'position', feature = 'H1', datums = ['A', 'B'], tolerance = 1", 0.1}},
           1e-5);
  }
}

TEST_F(Block, TwoPointSizesSeeAnOvalButNoThreeLobes) {
  rings("O", "circle", {{50, 50, 0}}, [](double turn, int) { return 10 + 0.02 * std::cos(2 * turn); });
  rings("L", "circle", {{150, 50, 0}}, [](double turn, int) { return 10 + 0.02 * std::cos(3 * turn); });
  const Inspection inspection = run({"type = 'two_point_size', feature = ['O', 'L'], nominal = 20, tolerance = 0.03"});
  ASSERT_EQ(inspection.characteristics.size(), 4U);
  for (int k = 0; k < 4; ++k) {
    EXPECT_NEAR(inspection.characteristics[k].actual / kMm, (std::array{19.96, 20.04, 20.0, 20.0}[k]), 1e-6);
    EXPECT_EQ(inspection.characteristics[k].verdict, k < 2 ? Conformity::does_not_conform : Conformity::conforms);
  }
}

TEST_F(Block, ThePlansOffsetGoesToEveryFeatureWhoseSideIsKnown) {
  rings("H", "circle", {{50, 50, 0}}, [](double, int) { return 7; }, "side = 'inside'");
  rings("U", "circle", {{150, 50, 0}}, [](double, int) { return 7; });
  plan_of({"type = 'diameter', feature = ['H', 'U']", "type = 'roundness', feature = 'U'"},
          "measurement = {offset = 3, sigma = 0.001}");
  const Inspection inspection = run_inspection(load_plan(scratch.path("plan.toml"), {}), {{points}}).inspection;
  EXPECT_NEAR(inspection.characteristics[0].actual, 20 * kMm, 1e-12);
  EXPECT_EQ(inspection.characteristics[1].verdict, Conformity::not_evaluated);
  EXPECT_THAT(inspection.characteristics[1].error, ::testing::HasSubstr("unknown side"));
  EXPECT_NEAR(inspection.characteristics[2].actual, 0, 1e-12);
}

// The forms are waves of random order and phase with a twist, unlike those that the interval of a zone was calibrated
// on.
TEST_F(Pattern, IntervalsCoverTheTruthOnFormsOfAnotherKind) {
  const PointSet bare = points;
  const std::string faces = features;
  const std::vector<std::string> texts{
      "type = 'position', feature = ['H1', 'H2', 'H3', 'H4'], datum = 'A', tolerance = 0.2",
      "type = 'position', feature = 'W', datums = ['A','B','C'], tolerance = 0.1, modifier='mmc', size=[19.8, 20.2]",
      "type = 'two_point_size', feature = 'W', nominal = 20, tolerance = 0.1",
      "type = 'line_profile', feature = 'W', tolerance = 0.1",
      "type = 'surface_profile', feature = 'T', datum = 'A', upper = 0.1, lower = -0.02",
      "type = 'surface_profile', feature = 'T', tolerance = 0.1"};
  constexpr int kParts = 120;
  std::vector<int> covered(10);
  for (int part = 0; part < kParts; ++part) {
    points = bare;
    features = faces;
    std::vector<Vector2> errors(4);
    for (Vector2& error : errors) error = {0.04 * random.normal(), 0.04 * random.normal()};
    holes(errors);
    const double size = random.uniform(0.005, 0.05);
    const double phase = random.uniform(0, kTurn);
    const int order = 2 + random.pick(4);
    rings(
        "W", "circle", {{100.03, 50, 0}},
        [&](double turn, int) { return 10 + size * std::sin(order * turn + phase) * std::cos(turn / 2); },
        "side = 'inside', nominal = [100, 50, 0], nominal_direction = 'z', nominal_radius = 10");
    face(
        "T", [&](double u, double v) { return Vector3(200 * u, 100 * v, 50 + size * std::sin(7 * u * v + phase)); },
        "nominal = [0, 0, 50], nominal_direction = 'z'");
    trials = 30;
    const Inspection truth = run(texts);
    sigma = 4e-6;
    trials = 100;
    add_noise(random, sigma, points);
    const Inspection seen = run(texts);
    for (int k = 0; k < count(covered); ++k) {
      const CharacteristicResult& result = seen.characteristics[k];
      // Under a material condition, the interval is that of the result less its bonus.
      const double error = result.actual - truth.characteristics[k].actual -
                           (known(result.bonus) ? result.bonus - truth.characteristics[k].bonus : 0);
      covered[k] += error <= result.uncertainty.below && -error <= result.uncertainty.above ? 1 : 0;
    }
  }
  fmt::print("covered of {}: {}\n", kParts, fmt::join(covered, " "));
  for (const int times : covered) EXPECT_GE(times, 0.88 * kParts);
  EXPECT_NEAR(std::accumulate(covered.begin(), covered.end(), 0.0) / kParts / count(covered), 0.955, 0.03);
}

TEST(PatternProgram, TheSharedCaseHasOneVerdictInBothOrders) {
  REQUIRE_SHARED_DATA();
  std::vector<double> worst;
  for (const char* order : {"H1,H2,H3,H4", "H3,H4,H2,H1"}) {
    const nlohmann::json result = json_from({"inspect", shared_data("../cases/inspection/pattern.toml"),
                                             shared_data("../cases/inspection/pattern.csv"), "--set",
                                             std::string("characteristic.1.feature=") + order});
    EXPECT_EQ(result["verdict"], "conforms");
    worst.push_back(0);
    for (const nlohmann::json& one : result["characteristics"])
      worst.back() = std::max(worst.back(), one["actual"].get<double>());
  }
  EXPECT_EQ(worst[0], worst[1]);
}

}  // namespace

}  // namespace sightline::testing
