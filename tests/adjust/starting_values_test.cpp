#include <fmt/format.h>
#include <gmock/gmock.h>

#include "adjust/adjust.h"
#include "tests/support/checks.h"
#include "tests/support/scenes.h"

namespace sightline::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;

/// Without starting values the adjustment must reach the minimum that it reaches from the truth, and the true shape.
/// Only a network that says it is ambiguous may have another shape; returns whether it did say so.
bool expect_true_minimum(const Simulation& scene, double tolerance = 0.02) {
  bool ambiguous = false;
  const std::string error = error_of([&] {
    const Solution found = adjust(scene.network);
    const Solution best = adjust_from_truth(scene);
    ambiguous = joined(found.warnings).find("AMBIGUOUS") != std::string::npos;
    EXPECT_EQ(found.summary.left_out, 0) << joined(found.warnings);
    if (ambiguous) return;
    EXPECT_NEAR(found.summary.vtpv, best.summary.vtpv, 1e-4 * (1 + best.summary.vtpv));
    EXPECT_LT(largest_error(scene, found), tolerance);
  });
  EXPECT_EQ(error, "no error");
  return ambiguous;
}

void for_seeds(int runs, const std::function<Simulation(unsigned)>& make, int most_ambiguous = 0,
               double tolerance = 0.02) {
  int ambiguous = 0;
  for (int run = 0; run < runs; ++run) {
    SCOPED_TRACE(fmt::format("seed {}", seed(run)));
    ambiguous += expect_true_minimum(make(seed(run)), tolerance) ? 1 : 0;
  }
  EXPECT_LE(ambiguous, most_ambiguous);
}

TEST(StartingValues, AngleOnlyNetworksReachTheTrueMinimumAndTheirEllipsoidsCoverTheTruth) {
  int covered = 0;
  int points = 0;
  for (int run = 0; run < 200; ++run) {
    SCOPED_TRACE(fmt::format("seed {}", seed(run)));
    const Simulation scene = workshop(
        seed(run),
        {.stations = 2 + run % 4, .targets = 10 + run % 17, .tilt = 30 * kDegree, .depth = run % 5 == 0 ? 0.05 : 2});
    EXPECT_FALSE(expect_true_minimum(scene));
    const Solution solution = adjust(scene.network);
    ASSERT_EQ(solution.summary.defect, 6);
    const std::vector<Vector3> errors = errors_of(scene, solution);
    for (int p = 0; p < count(errors); ++p, ++points) {
      covered +=
          squared_sigmas(errors[p], solution.points[p].covariance) <= square(solution.summary.confidence_factor[3]) ? 1
                                                                                                                    : 0;
    }
  }
  RecordProperty("coverage", fmt::format("{} of {}", covered, points));
  EXPECT_NEAR(1.0 * covered / points, 0.95, 0.02);
}

TEST(StartingValues, LevelledTheodolitesNeedFewTargets) {
  for_seeds(60,
            [](unsigned s) { return workshop(s, {.stations = 2 + static_cast<int>(s % 3), .targets = 5, .bars = 1}); });
}

TEST(StartingValues, TwoTiltedTheodolitesAndSevenTargets) {
  for_seeds(60, [](unsigned s) { return workshop(s, {.stations = 2, .targets = 7, .tilt = 30 * kDegree, .bars = 1}); });
}

TEST(StartingValues, TargetsNearlyInAPlane) {
  for (const double depth : {0.1, 0.01, 0.002}) {
    for_seeds(
        40,
        [&](unsigned s) {
          return workshop(s, {.stations = 2, .targets = 15, .tilt = 30 * kDegree, .depth = depth, .bars = 1});
        },
        1);
  }
}

TEST(StartingValues, TargetsExactlyInAPlane) {
  for_seeds(40,
            [](unsigned s) { return workshop(s, {.stations = 2, .targets = 12, .tilt = 30 * kDegree, .depth = 0}); });
  for_seeds(40, [](unsigned s) {
    return workshop(s, {.stations = 3, .targets = 12, .tilt = 30 * kDegree, .depth = 0, .bars = 1});
  });
  for_seeds(40, [](unsigned s) { return workshop(s, {.stations = 2, .targets = 12, .depth = 0, .bars = 1}); });
}

TEST(StartingValues, InstrumentsAtAnyTilt) {
  for_seeds(30, [](unsigned s) { return workshop(s, {.stations = 3, .tilt = kPi}); });
  for_seeds(30, [](unsigned s) {
    return workshop(
        s, {.stations = 3, .targets = 4 + static_cast<int>(s % 9), .tilt = kPi, .bars = 0, .pointing = kPolar});
  });
}

TEST(StartingValues, LevelledAndTiltedStationsTogether) {
  for_seeds(40, [](unsigned s) {
    Simulation scene = workshop(s, {.stations = 2, .targets = 14, .tilt = 30 * kDegree});
    const int levelled = scene.station("L", {0.5, 6, 1});
    for (int target = 0; target < 4 + static_cast<int>(s % 8); ++target)
      scene.sight(levelled, target, {.face_two = target % 2 == 0});
    return scene;
  });
}

TEST(StartingValues, MutualCollimationWithAKnownBaseline) {
  for (const double tilt : {kMissing, 20 * kDegree}) {
    for_seeds(30, [&](unsigned s) {
      const int targets = 1 + static_cast<int>(s % 4);
      Simulation scene = workshop(s, {.stations = 2, .targets = targets, .tilt = tilt, .bars = 0});
      scene.sight(targets, targets + 1);
      scene.sight(targets + 1, targets);
      scene.scale_bar(targets, targets + 1);
      return scene;
    });
  }
}

TEST(StartingValues, CollimationOneWay) {
  for_seeds(30, [](unsigned s) {
    Simulation scene = workshop(s, {.stations = 2, .targets = 4, .tilt = 20 * kDegree, .bars = 1});
    scene.sight(4 + static_cast<int>(s % 2), 5 - static_cast<int>(s % 2));
    return scene;
  });
}

TEST(StartingValues, InstrumentAndTargetHeights) {
  for (const double tilt : {kMissing, 10 * kDegree}) {
    for_seeds(20, [&](unsigned s) {
      Simulation scene = workshop(s, {.stations = 3, .tilt = tilt, .pointing = {.hi = 1.5, .ht = 0.3}});
      scene.sight(20, 7, {.hi = 1.5, .ht = 1.1});
      // Tilted stations have no plumb line for the heights, so known points give it.
      for (int point = 4; known(tilt) && point < 8; ++point) scene.give(point, Role::fixed);
      return scene;
    });
  }
}

/// Each target is seen from two neighbouring stations only, so no station can be resected.
TEST(StartingValues, AChainOfStationPairs) {
  for (const double tilt : {kMissing, 15 * kDegree}) {
    for_seeds(15, [&](unsigned s) {
      Simulation scene(s);
      for (int k = 0; k < 5; ++k)
        scene.station(fmt::format("S{}", k), scene.in_box({6.0 * k, -1, 0}, {6.0 * k + 1, 1, 1}), tilt);
      for (int i = 0; i < 32; ++i) {
        const int k = i / 8;
        const int target = scene.point(fmt::format("T{}", i), scene.in_box({6.0 * k, 3, -1}, {6.0 * k + 6, 6, 3}));
        scene.sight(k, target);
        scene.sight(k + 1, target);
        if (i % 8 == 1) scene.scale_bar(target - 1, target);
      }
      return scene;
    });
  }
}

/// No target has a third ray, so only the closing of the loop gives the lengths of the baselines.
TEST(StartingValues, ALoopOfStationPairs) {
  for (const double tilt : {kMissing, 20 * kDegree}) {
    for_seeds(12, [&](unsigned s) {
      const int stations = 3 + static_cast<int>(s % 2);
      Simulation scene = workshop(s, {.stations = stations, .targets = 8 * stations, .tilt = tilt, .bars = 1});
      std::vector<bool> third_ray;
      third_ray.reserve(scene.network.observations.size());
      for (const Observation& observation : scene.network.observations) {
        third_ray.push_back(observation.kind != Kind::scale_bar &&
                            (observation.from - observation.to / 8) % stations > 1);
      }
      scene.network.remove_observations(third_ray);
      return scene;
    });
  }
}

/// Each pair of stations has from `fewest` to `fewest` + 3 targets of its own.
Simulation sparse_pairs(unsigned s, int stations, int fewest, double tilt) {
  Simulation scene = workshop(s, {.stations = stations, .targets = 0, .tilt = tilt, .bars = 0});
  for (int a = 0; a < stations; ++a) {
    for (int b = 0; b < a; ++b) {
      for (int k = fewest + scene.pick(4); k > 0; --k) {
        const int target = scene.point(fmt::format("T{}", count(scene.truth)), scene.in_box({-2, -1, -1}, {2, 1, 1}));
        scene.sight(a, target);
        scene.sight(b, target);
      }
    }
  }
  scene.scale_bar(stations, stations + 1);
  return scene;
}

TEST(StartingValues, StationsThatShareTooFewTargetsArePosedAllAtOnce) {
  for (const unsigned s : {1, 2, 3, 4}) {
    SCOPED_TRACE(s);
    EXPECT_FALSE(expect_true_minimum(sparse_pairs(s, 4, 2, 20 * kDegree), 0.05));
  }
}

TEST(StartingValues, ASparseNetworkSaysThatAnotherSolutionFitsOrMayFit) {
  // Each has a second solution, metres away, that passes the global test.
  for (const unsigned s : {249, 519})
    EXPECT_THAT(joined(adjust(sparse_pairs(s, 5, 0, kMissing).network).warnings), HasSubstr("AMBIGUOUS")) << s;

  Simulation scene = sparse_pairs(1, 4, 2, 20 * kDegree);
  EXPECT_THAT(joined(adjust(scene.network).warnings), HasSubstr("the stations share so few targets"));
  for (int station = 0; station < 4; ++station) scene.give(station, Role::free, 0.3);
  EXPECT_THAT(joined(adjust(scene.network).warnings), Not(HasSubstr("so few targets")));
  EXPECT_THAT(joined(adjust(sparse_pairs(1, 4, 6, 20 * kDegree).network).warnings), Not(HasSubstr("so few targets")));
}

TEST(StartingValues, TwoTheodolitesThatAimAtDifferentHeights) {
  for_seeds(30, [](unsigned s) {
    Simulation scene = workshop(s, {.stations = 2,
                                    .targets = 12,
                                    .depth = s % 2 == 0 ? 2 : 0.01,
                                    .bars = 1,
                                    .pointing = {.hz = false, .v = false}});
    for (int i = 0; i < 24; ++i) scene.sight(12 + i / 12, i % 12, {.hi = 1.5, .ht = scene.uniform(0, 2)});
    return scene;
  });
}

TEST(StartingValues, ALongStripOfAngles) {
  for_seeds(
      6,
      [](unsigned s) {
        Simulation scene(s);
        for (int k = 0; k < 30; ++k)
          scene.station(fmt::format("S{}", k), scene.in_box({4.0 * k, -1, 0}, {4.0 * k + 1, 1, 1}),
                        s % 2 == 0 ? kMissing : 0.3);
        for (int i = 0; i < 28 * 8; ++i) {
          const int k = i / 8;
          const int target = scene.point(
              fmt::format("T{}", i),
              scene.in_box({4.0 * k + 2, 3, -1}, {4.0 * k + 6, 6, 3}).cwiseProduct(Vector3(1, i % 2 == 0 ? 1 : -1, 1)));
          for (int station = k; station < k + 3; ++station) scene.sight(station, target);
        }
        scene.scale_bar(30, 31);
        return scene;
      },
      0, 0.05);
}

TEST(StartingValues, FixedPointsInAnyFrame) {
  for_seeds(40, [](unsigned s) {
    Simulation scene = workshop(s, {.stations = 3, .targets = 12, .tilt = s % 2 == 0 ? kMissing : 0.4, .bars = 0});
    for (Vector3& position : scene.truth) position += Vector3(5e6, 7e5, 300);
    for (int point = 0; point < 3 + static_cast<int>(s % 3); ++point) scene.give(point, Role::fixed);
    return scene;
  });
}

TEST(StartingValues, AThreeTwoOneDatum) {
  for (int run = 0; run < 20; ++run) {
    Simulation scene = workshop(seed(run), {.stations = 3, .tilt = 0.4});
    scene.give(0, Role::fixed);
    scene.give(1, Role::fixed, 0, axis_bit(1) | kHeight);
    scene.give(2, Role::fixed, 0, kHeight);
    const Solution solution = adjust(scene.network);
    EXPECT_EQ(solution.summary.defect, 0);
    EXPECT_NEAR(solution.summary.vtpv, adjust_from_truth(scene).summary.vtpv, 1e-3) << seed(run);
  }
}

TEST(StartingValues, WrongApproximationsAreSetAside) {
  for (int run = 0; run < 20; ++run) {
    Simulation scene = workshop(seed(run), {.stations = 3, .tilt = run % 2 == 0 ? kMissing : 0.4});
    const double best = adjust_from_truth(scene).summary.vtpv;
    scene.give_all(run < 10 ? 5 : 0);
    for (Point& point : scene.network.points) point.given[0] *= -1;
    EXPECT_NEAR(adjust(scene.network).summary.vtpv, best, 1e-3) << seed(run);
  }
}

Simulation scattered(unsigned s, int points, double height) {
  Simulation scene(s);
  for (int i = 0; i < points; ++i) {
    const auto [row, column] = std::div(i, 4);
    scene.station(fmt::format("P{}", i),
                  Vector3(100.0 * column, 100.0 * row, 0) + scene.in_box({0, 0, 0}, {60, 60, height}));
  }
  return scene;
}

TEST(StartingValues, Triangulation) {
  for_seeds(30, [](unsigned s) {
    Simulation scene = scattered(s, 12, 0);
    for (int a = 0; a < 12; ++a) {
      for (int b = 0; b < 12; ++b) {
        if (a != b && std::abs(a % 4 - b % 4) < 2 && std::abs(a / 4 - b / 4) < 2) scene.sight(a, b, kDirection);
      }
    }
    scene.give(0, Role::fixed, 0, kPlan);
    scene.give(11, Role::fixed, 0, kPlan);
    return scene;
  });
}

TEST(StartingValues, DirectionsInPlanFromStationsThatDoNotSeeEachOther) {
  for_seeds(20, [](unsigned s) {
    Simulation scene = workshop(s, {.stations = 4, .targets = 10, .bars = 0, .pointing = kDirection});
    scene.measure(Kind::horizontal_distance, 0, 1, 1e-5);
    return scene;
  });
}

TEST(StartingValues, TrilaterationInPlanAndInSpace) {
  for (const Kind kind : {Kind::horizontal_distance, Kind::slope_distance}) {
    for_seeds(
        20,
        [&](unsigned s) {
          Simulation scene = scattered(s, 12, 80);
          for (int a = 0; a < 12; ++a) {
            for (int b = 0; b < a; ++b) {
              if (std::abs(a % 4 - b % 4) < 3) scene.measure(kind, a, b, 1e-4);
            }
          }
          for (const int corner : {0, 3, 8, 11}) scene.give(corner, Role::fixed, 0, traits(kind).axes);
          return scene;
        },
        0, 0.05);
  }
}

TEST(StartingValues, ATraverseOfAnglesWithNoOrientationAtEitherEnd) {
  for_seeds(20, [](unsigned s) {
    Simulation scene(s);
    for (int i = 0; i < 8; ++i) {
      scene.point(fmt::format("P{}", i), scene.in_box({100.0 * i, -60, 0}, {100.0 * i + 40, 60, 9}));
      if (i > 0) scene.measure(Kind::horizontal_distance, i - 1, i, 1e-3);
      if (i > 0) scene.measure(Kind::height_difference, i - 1, i, 1e-3);
      if (i > 1) scene.measure(Kind::angle, i - 1, i, 5e-6, i - 2);
    }
    scene.give(0, Role::fixed);
    scene.give(7, Role::fixed);
    return scene;
  });
}

TEST(StartingValues, VectorsAndAzimuthsWithNoKnownPoint) {
  for_seeds(20, [](unsigned s) {
    Simulation scene = scattered(s, 8, 20);
    for (int i = 1; i < 5; ++i) {
      for (int axis = 0; axis < 3; ++axis) scene.measure(along_axis(Kind::vector_x, axis), i, i / 2, 1e-3);
    }
    for (int i = 5; i < 8; ++i) {
      for (const int from : {0, 3, 4}) scene.measure(Kind::azimuth, from, i, 2e-6);
      scene.measure(Kind::zenith, i, 1, 2e-6);
    }
    return scene;
  });
}

TEST(StartingValues, ARingAndAHall) {
  for (const bool fixed : {false, true}) {
    for (Simulation scene : {ring(seed(0), 2000), hall(seed(1), 900)}) {
      if (fixed) fix_eight_targets(scene, 900);
      EXPECT_FALSE(expect_true_minimum(scene));
    }
  }
}

TEST(StartingValues, APointWithTwoPlacesIsCalledAmbiguous) {
  Simulation scene = scattered(seed(0), 3, 0);
  scene.truth[2] = {90, 150, 0};
  for (const int from : {0, 1}) {
    scene.give(from, Role::fixed, 0, kPlan);
    scene.measure(Kind::horizontal_distance, from, 2, 1e-3);
  }
  EXPECT_THAT(joined(adjust(scene.network).warnings),
              HasSubstr("AMBIGUOUS: another solution fits the observations as well, with other places for P2"));
  scene.give(2, Role::free, 1, kPlan);
  EXPECT_LT(largest_error(scene, adjust(scene.network)), 0.02);
}

}  // namespace
}  // namespace sightline::testing
