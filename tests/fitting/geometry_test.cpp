// Fits with no starting values, with constraints and offsets, and on bad points.

#include <gmock/gmock.h>

#include "fitting/axis.h"
#include "tests/fitting/made_shapes.h"
#include "tests/support/checks.h"

namespace sightline::testing {
namespace {

using enum ShapeKind;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

double rms_about(const Shape& shape, const PointSet& points) {
  double squares = 0;
  for (const Vector3& point : points.positions) squares += square(distance_from(shape, point));
  return std::sqrt(squares / points.size());
}

Patch random_patch(Simulation& random, ShapeKind kind) {
  Patch patch{kind, 9 + random.pick(random.pick(8) == 0 ? 400 : 25), std::pow(10, random.uniform(-3, 1))};
  patch.arc = kTurn * std::pow(10, random.uniform(kind == cone ? -1 : -1.6, 0));
  patch.half_angle = random.uniform(1, 85) * kDegree;
  patch.length = patch.radius * std::pow(10, random.uniform(-1, kind == cone ? 0.7 : 1.7));
  if (kind == cone) patch.length *= std::cos(patch.half_angle);
  return patch;
}

// The lowest minimum is at least as good as the true shape. Another minimum would be far worse.
TEST(FitGeometry, FindsTheLowestMinimumOfAnyPatchInAnyPose) {
  Simulation random(seed(0));
  for (const ShapeKind kind : {line, plane, circle, sphere, cylinder, cone}) {
    for (int run = 0; run < 250; ++run) {
      const Patch patch = random_patch(random, kind);
      Made made = make_shape(random, patch, random_pose(random, run % 3 == 0 ? 1e5 * patch.radius : 1));
      const double sagitta = patch.radius * (1 - std::cos(patch.arc / 2));
      add_noise(random, std::min(sagitta, patch.length) * std::pow(10, random.uniform(-5, -2.3)), made.points);
      const std::string error = error_of([&] {
        const ShapeFit fit = fit_without_simulation(made.points, {.shape = kind});
        EXPECT_LE(fit.rms, rms_about(made.truth, made.points) * (kind == circle ? 1.2 : 1.001)) << name_of(kind) << run;
        EXPECT_NEAR(fit.rms, rms_about(fit.shape, made.points), 1e-9 * patch.radius) << name_of(kind) << run;
      });
      EXPECT_EQ(error, "no error") << name_of(kind) << run;
    }
  }
}

TEST(FitGeometry, RingsOfPointsGiveTheirCylinderOrCone) {
  Simulation random(seed(0));
  for (int run = 0; run < 120; ++run) {
    const Similarity pose = random_pose(random, 5);
    const int per_ring = 5 + random.pick(4);
    const double length = std::pow(10, random.uniform(-1.5, 1.5));
    const double slope = run % 2 == 0 ? 0 : std::tan(random.uniform(0.02, 1.4));
    const double arc = run % 3 == 0 ? 2 : kTurn;
    PointSet points;
    for (int i = 0; i < 2 * per_ring; ++i) {
      const double height = i < per_ring ? 0 : length;
      const double turn = arc * (i % per_ring) / per_ring;
      points.positions.push_back(
          pose({(1 + slope * height) * std::cos(turn), (1 + slope * height) * std::sin(turn), height}));
    }
    const ShapeFit fit = fit_without_simulation(points, {.shape = slope == 0 ? cylinder : cone});
    EXPECT_LT(cross(fit.shape.direction, pose.rotation.col(2)).norm(), 1e-8) << run;
    EXPECT_NEAR(fit.shape.radius, 1 + slope * length / 2, 1e-8 * (1 + slope * length)) << run;
  }
}

TEST(FitGeometry, AFixedRadiusOrDirectionIsKeptAndSharpensTheRest) {
  Simulation random(seed(0));
  for (const ShapeKind kind : {circle, sphere, cylinder}) {
    for (int run = 0; run < 20; ++run) {
      Made made = make_shape(random, {.kind = kind, .arc = 0.6}, random_pose(random, 3));
      add_noise(random, 1e-5, made.points);
      const ShapeFit free = fit_without_simulation(made.points, {.shape = kind});
      const ShapeFit held = fit_without_simulation(made.points, {.shape = kind, .radius = 0.1});
      EXPECT_DOUBLE_EQ(held.shape.radius, 0.1);
      EXPECT_EQ(held.sigma[kRadiusAt], 0);
      EXPECT_LE(held.rms, rms_about(made.truth, made.points) * 1.1);
      const Vector3 outward = (free.origin - free.shape.point).normalized();
      const auto variance = [&](const ShapeFit& fit) {
        return outward.dot(fit.covariance.topLeftCorner<3, 3>() * outward);
      };
      EXPECT_LT(variance(held), variance(free) / 100);
    }
  }
  for (const ShapeKind kind : {line, plane, circle, cylinder, cone}) {
    Made made = make_shape(random, {.kind = kind}, random_pose(random, 3));
    add_noise(random, 1e-5, made.points);
    const ShapeFit fit = fit_without_simulation(made.points, {.shape = kind, .direction = made.truth.direction});
    EXPECT_LT((fit.shape.direction - made.truth.direction).norm(), 1e-14) << name_of(kind);
    EXPECT_LE(fit.rms, rms_about(made.truth, made.points));
  }
}

TEST(FitGeometry, AnOffsetGivesTheSurfaceBehindTheTargets) {
  Simulation random(seed(0));
  for (const ShapeKind kind : {plane, circle, sphere, cylinder, cone}) {
    const Made made = make_shape(random, {.kind = kind}, random_pose(random, 3));
    for (const double offset : {0.019, -0.019}) {
      const ShapeFit fit = fit_without_simulation(
          made.points, {.shape = kind, .offset = offset, .sigma_offset = 2e-6, .facing = made.truth.direction});
      for (const Vector3& point : made.points.positions)
        EXPECT_NEAR(distance_from(fit.shape, point), offset, 1e-12) << name_of(kind);
      EXPECT_NEAR(kind == plane ? fit.sigma.head<3>().norm() : fit.sigma[kRadiusAt],
                  2e-6 / std::cos(made.truth.half_angle), 1e-11);
    }
  }
  const Made ball = make_shape(random, {.kind = sphere}, {});
  EXPECT_NEAR(fit_shape(ball.points, {.shape = sphere, .radius = 0.09, .offset = 0.01}).rms, 0, 1e-12);
}

TEST(FitGeometry, OutliersAreRejectedAndTheRestIsFittedInFull) {
  Simulation random(seed(0));
  for (const ShapeKind kind : {line, plane, circle, sphere, cylinder, cone}) {
    for (const int size : {30, 1000}) {
      Made made = make_shape(random, {.kind = kind, .points = size, .arc = 4}, random_pose(random, 3));
      add_noise(random, 1e-5, made.points);
      std::vector<int> good;
      std::vector<int> bad;
      for (int i = 0; i < size; ++i) (i % 5 == 1 ? bad : good).push_back(i);
      for (const int i : bad) {
        Vector3& point = made.points.positions[i];
        while (std::abs(distance_from(made.truth, point)) < 3e-4)
          point += (i % 2 == 0 ? 0.05 : 1e-3) * random.unit_vector();
      }
      const ShapeFit fit =
          fit_without_simulation(made.points, {.shape = kind, .reject_outliers = true, .alpha = 0.001});
      EXPECT_EQ(fit.rejected, bad) << name_of(kind) << size;
      EXPECT_LT(
          (fit.shape.point - fit_without_simulation(made.points.subset(good), {.shape = kind}).shape.point).norm(),
          1e-10);
      EXPECT_EQ(count(fit.residuals), size);
    }
  }
}

TEST(FitGeometry, BadPointsAreRefusedWithTheirCause) {
  const auto error = [](ShapeKind kind, const std::vector<Vector3>& points) {
    return error_of([&] { fit_shape({.positions = points}, {.shape = kind}); });
  };
  Simulation random(seed(0));
  const std::vector<Vector3> row = make_shape(random, {.kind = line}, random_pose(random, 100)).points.positions;
  const std::vector<Vector3> ring = make_shape(random, {.kind = circle}, random_pose(random, 100)).points.positions;
  for (const ShapeKind kind : {line, plane, circle, sphere, cylinder, cone}) {
    EXPECT_THAT(error(kind, {}), HasSubstr("too few points"));
    EXPECT_THAT(error(kind, {row[0]}), HasSubstr("too few points"));
    EXPECT_THAT(error(kind, std::vector(9, row[0])), HasSubstr("coincident"));
    EXPECT_THAT(error(kind, row), HasSubstr(kind == line ? "no error" : "collinear"));
    EXPECT_THAT(error(kind, ring), HasSubstr(kind >= sphere ? "coplanar" : "no error"));
  }
  EXPECT_THAT(error(sphere, {ring[0], ring[1], row[0], ring[0], ring[1]}), HasSubstr("coincident"));
}

TEST(FitGeometry, APoorlyDeterminedFitSaysSo) {
  Simulation random(seed(0));
  const auto doubts = [&](const Patch& patch, ShapeKind kind) {
    Made made = make_shape(random, patch, random_pose(random, 1));
    add_noise(random, 1e-5, made.points);
    return joined(fit_shape(made.points, {.shape = kind}).doubts);
  };
  EXPECT_EQ(doubts({}, cylinder), "");
  EXPECT_THAT(doubts({.kind = circle, .arc = 0.15}, circle), ::testing::ContainsRegex("span only about [78]"));
  EXPECT_THAT(doubts({.kind = plane, .points = 3}, plane), HasSubstr("no point to spare"));
  EXPECT_THAT(doubts({.kind = line}, plane), HasSubstr("collinear within their errors"));
  EXPECT_THAT(doubts({.kind = circle}, sphere), HasSubstr("coplanar within their errors"));
  EXPECT_THAT(doubts({.kind = sphere}, plane), HasSubstr("are they a plane?"));
  PointSet box;
  for (int i = 0; i < 8; ++i) box.positions.emplace_back(i % 2, 2 * (i / 2 % 2), i < 4 ? 0 : 3);
  EXPECT_THAT(joined(fit_shape(box, {.shape = cylinder}).doubts), HasSubstr("a quite different cylinder"));
}

/// A telescope: the elevation axis passes the azimuth axis at 12 mm, 2 m up, and is 0.3 mrad out of square.
struct Telescope {
  Telescope(Simulation& random, double sigma) : pose(random_pose(random, 50)) {
    const std::array<Vector3, 2> places{Vector3::Zero(), Vector3(0, 0.012, 2)};
    const std::array<Vector3, 2> directions{Vector3::UnitZ(), Vector3(std::cos(3e-4), 0, std::sin(3e-4))};
    for (int axis = 0; axis < 2; ++axis) {
      Turning& turning = turnings.emplace_back(Turning{axis == 0 ? "azimuth" : "elevation"});
      for (const Vector3& target : {Vector3(1, 1.5, 2.5), Vector3(-1, 0.8, 3.2), Vector3(0.4, -1, 2.4)}) {
        TargetPath& track = turning.tracks.emplace_back(TargetPath{"T"});
        for (int step = 0; step < 6; ++step) {
          track.points.push_back(points.size());
          const Matrix3 turn = rotation_from_vector(step * (axis == 0 ? 0.9 : 0.28) * directions[axis]);
          points.positions.push_back(pose(places[axis] + turn * (target - places[axis])));
        }
      }
    }
    add_noise(random, sigma, points);
  }

  Similarity pose;
  PointSet points;
  std::vector<Turning> turnings;
};

TEST(FitAxis, GivesTheOffsetTheAngleAndTheReferencePointOfATelescope) {
  Simulation random(seed(0));
  const Telescope telescope(random, 0);
  const AxisFit fit = fit_axes(telescope.points, telescope.turnings, {});
  ASSERT_EQ(fit.pairs.size(), 1U);
  EXPECT_LT((fit.axes[0].direction.value - telescope.pose.rotation.col(2)).norm(), 1e-12);
  EXPECT_NEAR(fit.pairs[0].offset.value, 0.012, 1e-12);
  EXPECT_NEAR(fit.pairs[0].angle.value, kPi / 2 - 3e-4, 1e-12);
  EXPECT_LT((fit.pairs[0].reference_point.value - telescope.pose({0, 0, 2})).norm(), 1e-11);
  EXPECT_NEAR(fit.axes[0].circles[0].radius.value, std::hypot(1, 1.5), 1e-12);
  EXPECT_NEAR(fit.axes[0].circles[0].arc, 4.5, 1e-10);
}

TEST(FitAxis, ItsIntervalsCoverTheTruth) {
  Simulation random(seed(0));
  constexpr int kRuns = 1200;
  Vector3 covered = Vector3::Zero();
  for (int run = 0; run < kRuns; ++run) {
    Telescope telescope(random, run % 2 == 0 ? 1e-4 : 0);
    for (int i = 0; run % 2 == 1 && i < telescope.points.size(); ++i) {
      const Matrix3 root = random_pose(random, 0).rotation * Vector3(5e-4, 5e-5, 1e-4).asDiagonal();
      telescope.points.covariances.emplace_back(root * root.transpose());
      telescope.points.positions[i] += root * Vector3::NullaryExpr([&] { return random.normal(); });
    }
    const AxisFit fit = fit_axes(telescope.points, telescope.turnings, {});
    const AxisPair& pair = fit.pairs[0];
    const Vector3 errors((pair.offset.value - 0.012) / pair.offset.sigma,
                         (pair.angle.value - kPi / 2 + 3e-4) / pair.angle.sigma,
                         (pair.reference_point.value - telescope.pose({0, 0, 2})).x() / pair.reference_point.sigma.x());
    covered += (errors.array().abs() <= fit.coverage_factor).cast<double>().matrix() / kRuns;
  }
  EXPECT_LT((covered.array() - 0.95).abs().maxCoeff(), 0.02) << covered.transpose();
}

TEST(FitAxis, ParallelAxesOutliersAndTooFewPlaces) {
  Simulation random(seed(0));
  Telescope telescope(random, 1e-5);
  for (int i = 0; i < 18; ++i)
    telescope.points.positions[18 + i] = telescope.points.positions[i] + 0.3 * telescope.pose.rotation.col(0);
  add_noise(random, 1e-5, telescope.points);
  telescope.points.positions[7] += 2e-3 * telescope.pose.rotation.col(2);
  const AxisFit fit = fit_axes(telescope.points, telescope.turnings,
                               {.reject_outliers = true, .alpha = 0.001, .monte_carlo = true, .trials = 1000});
  EXPECT_THAT(fit.rejected, ElementsAre(7));
  EXPECT_TRUE(fit.pairs[0].parallel);
  EXPECT_FALSE(fit.reference_point);
  EXPECT_NEAR(fit.pairs[0].offset.value, 0.3, 4 * fit.pairs[0].offset.sigma);
  EXPECT_NEAR(fit.monte_carlo.value_or(MonteCarlo()).sigma[12], fit.pairs[0].offset.sigma,
              0.2 * fit.pairs[0].offset.sigma);
  EXPECT_THAT(
      joined(fit_axes(telescope.points, {{"table", {{"all", {0, 1, 2, 3, 4, 5, 12, 13, 14, 15}}}}}, {}).warnings),
      HasSubstr("do not keep to circles"));
  EXPECT_THAT(error_of([&] { fit_axes(telescope.points, {{"table", {{"T1", {0, 1}}}}}, {}); }),
              HasSubstr("axis 'table': no target has three places"));
}

}  // namespace
}  // namespace sightline::testing
