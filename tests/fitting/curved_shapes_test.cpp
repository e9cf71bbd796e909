#include <gtest/gtest.h>

#include "fitting/fit.h"
#include "tests/fitting/made_shapes.h"
#include "tests/support/checks.h"

namespace sightline::testing {
namespace {

/// Points by the parametric form of a torus, an ellipse or a paraboloid, over `arc` of a turn.
PointSet curved_points(Simulation& random, const Shape& shape, double arc, const Similarity& pose) {
  PointSet points;
  for (int i = 0; i < 40; ++i) {
    const double turn = arc * (i + random.uniform(0, 1)) / 40;
    const Vector3 way(std::cos(turn), std::sin(turn), 0);
    const double other = random.uniform(-2, 2);
    const double reach = 0.2 + std::abs(other) / 2;
    points.positions.push_back(
        pose(shape.kind == ShapeKind::ellipse ? Vector3(shape.radius * way.x(), shape.minor_radius * way.y(), 0)
             : shape.kind == ShapeKind::torus
                 ? Vector3((shape.radius + shape.minor_radius * std::cos(other)) * way +
                           shape.minor_radius * std::sin(other) * Vector3::UnitZ())
                 : Vector3(reach * way + reach * reach / (4 * shape.focal_length) * Vector3::UnitZ())));
  }
  return points;
}

Shape random_curved_shape(Simulation& random, ShapeKind kind) {
  if (kind == ShapeKind::paraboloid) return {.kind = kind, .focal_length = random.uniform(0.4, 1.5)};
  return {.kind = kind,
          .radius = 1,
          .minor_radius = kind == ShapeKind::torus ? random.uniform(0.05, 0.6) : random.uniform(0.2, 0.9)};
}

TEST(CurvedShapes, AreFoundInAnyPoseFromAWholeOrAHalfTurn) {
  Simulation random(seed(0));
  for (const ShapeKind kind : {ShapeKind::torus, ShapeKind::ellipse, ShapeKind::paraboloid}) {
    for (int run = 0; run < 30; ++run) {
      const Shape truth = random_curved_shape(random, kind);
      const Similarity pose = random_pose(random, 100);
      const Shape found =
          fit_without_simulation(curved_points(random, truth, run % 2 == 0 ? kTurn : kPi, pose), {.shape = kind}).shape;
      EXPECT_NEAR((found.point - pose.shift).norm(), 0, 1e-8) << name_of(kind) << run;
      EXPECT_NEAR(std::abs(found.direction.dot(pose.rotation.col(2))), 1, 1e-12);
      for (const ShapeSize& size : kShapeSizes) {
        if (known(truth.*size.member)) {
          EXPECT_NEAR(found.*size.member, truth.*size.member, 1e-8) << name_of(kind) << size.key;
        }
      }
    }
  }
}

TEST(CurvedShapes, TheIntervalsOfTheirSizesCoverTheTruth) {
  Simulation random(seed(1));
  for (const ShapeKind kind : {ShapeKind::torus, ShapeKind::ellipse, ShapeKind::paraboloid}) {
    int covered = 0;
    int all = 0;
    for (int run = 0; run < 400; ++run) {
      const Shape truth = random_curved_shape(random, kind);
      PointSet points = curved_points(random, truth, 0.8 * kTurn, random_pose(random, 10));
      add_noise(random, 1e-4, points);
      const ShapeFit fit = fit_without_simulation(points, {.shape = kind});
      const Shape expanded = shape_from(kind, fit.expanded);
      for (const ShapeSize& size : kShapeSizes) {
        all += known(truth.*size.member) ? 1 : 0;
        covered += std::abs(fit.shape.*size.member - truth.*size.member) < expanded.*size.member ? 1 : 0;
      }
    }
    EXPECT_NEAR(1.0 * covered / all, 0.95, 0.03) << name_of(kind);
  }
}

}  // namespace

}  // namespace sightline::testing
