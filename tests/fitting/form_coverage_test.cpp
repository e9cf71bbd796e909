// The interval of a form, by seeded simulation. The truth is the form of the same points without their errors.

#include <gtest/gtest.h>

#include <iostream>
#include <map>

#include "fitting/fit.h"
#include "fitting/zone_errors.h"
#include "tests/fitting/made_shapes.h"
#include "tests/support/checks.h"

namespace sightline::testing {
namespace {

using enum ShapeKind;

constexpr double kSigma = 1e-5;

enum class Relief : std::uint8_t { lobed, rough, dented, stepped };
constexpr std::array kReliefs{Relief::lobed, Relief::rough, Relief::dented, Relief::stepped};

/// Points that stand off a shape in this pattern, by about ± `height`.
PointSet shaped(Simulation& random, ShapeKind kind, int size, Relief relief, double height) {
  PointSet points = make_shape(random, {.kind = kind, .points = size}, {}).points;
  const double lobes = std::floor(random.uniform(2, 6));
  for (int i = 0; i < size; ++i) {
    Vector3& point = points.positions[i];
    const Vector3 normal = kind == plane    ? Vector3::UnitZ()
                           : kind == line   ? Vector3::UnitX()
                           : kind == sphere ? point.normalized()
                                            : Vector3(point.x(), point.y(), 0).normalized();
    const double turn = kind == plane  ? 10 * point.x()
                        : kind == line ? 10 * point.z()
                                       : std::atan2(point.y(), point.x());
    const std::array rises{std::cos(lobes * turn), random.normal() / 2, i == size / 2 ? -2.0 : 0.0,
                           std::copysign(1, std::cos(lobes * turn))};
    point += height * rises[static_cast<int>(relief)] * normal;
  }
  return points;
}

/// L with L Lᵀ the covariance: an ellipsoid for each point, and with correlation half of its neighbour's error too.
Matrix form_error_root(Simulation& random, int size, bool correlated) {
  Matrix root = Matrix::Zero(3L * size, 3L * size);
  for (Eigen::Index at = 0; at < root.rows(); at += 3) {
    root.block<3, 3>(at, at) = kSigma * random_pose(random, 0).rotation * Vector3(1.5, 0.8, 0.4).asDiagonal();
    if (correlated && at > 0) root.block<3, 3>(at, at - 3) = 0.5 * root.block<3, 3>(at - 3, at - 3);
  }
  return root;
}

/// Measures the points once: -1 if the true form is below the stated interval, 1 if it is above, and otherwise 0.
int miss(Simulation& random, const PointSet& truth, const Matrix& root, const FitOptions& options) {
  PointSet points = truth;
  const Vector errors = product(root, Vector::NullaryExpr(root.cols(), [&] { return random.normal(); }));
  for (int i = 0; i < points.size(); ++i) points.positions[i] += errors.segment<3>(3L * i);
  points.correlate(product(root, root.transpose()));
  // As `fit_shape` does, without the simulation of the shape's own numbers.
  const ShapeFit fit = fit_without_simulation(points, options);
  for (Vector3& position : points.positions) position -= fit.origin;
  const Uncertainty stated = form_uncertainty(fit.association.surface, points, options);
  const double error = fit.form - fit_without_simulation(truth, options).form;
  return error > stated.below ? -1 : -error > stated.above ? 1 : 0;
}

/// The share of the runs that cover the truth. Each is another part, of 8 to 32 points, with a form of 0.5 to 60
/// sigmas.
double coverage_over_parts(Criterion criterion, int runs) {
  Simulation random(seed(static_cast<int>(criterion)));
  int covered = 0;
  for (int run = 0; run < runs; ++run) {
    const ShapeKind kind = std::array{line, plane, circle, sphere, cylinder}[run % 5];
    const int size = static_cast<int>(random.uniform(8, 33));
    const double height = kSigma * std::exp(random.uniform(std::log(0.25), std::log(30)));
    const PointSet truth = shaped(random, kind, size, kReliefs[run % 4], height);
    const FitOptions options{.shape = kind, .criterion = criterion, .weighted = false, .trials = 200};
    covered += miss(random, truth, form_error_root(random, size, run % 8 < 4), options) == 0 ? 1 : 0;
  }
  std::cout << name_of(criterion) << ": " << 100.0 * covered / runs << " %\n";
  return 1.0 * covered / runs;
}

TEST(FormCoverage, AboutLeastSquaresIs93To97Percent) {
  EXPECT_NEAR(coverage_over_parts(Criterion::least_squares, 6000), 0.95, 0.02);
}

TEST(FormCoverage, OfMinimumZonesIs93To97Percent) {
  EXPECT_NEAR(coverage_over_parts(Criterion::minimum_zone, 3000), 0.95, 0.02);
}

// The points cannot tell these forms apart well, so one given form is covered less exactly. A part is accepted on the
// upper end, which must hold for each.
TEST(FormCoverage, TheUpperEndHoldsForEveryGivenForm) {
  Simulation random(seed(0));
  constexpr int kRuns = 600;
  for (const Relief relief : kReliefs) {
    for (const double sigmas : {1.0, 3.0, 30.0}) {
      const PointSet truth = shaped(random, plane, 20, relief, sigmas * kSigma);
      const Matrix root = kSigma * Matrix::Identity(60, 60);
      std::map<int, double> share;
      for (int run = 0; run < kRuns; ++run)
        share[miss(random, truth, root, {.criterion = Criterion::minimum_zone, .trials = 200})] += 1.0 / kRuns;
      std::cout << static_cast<int>(relief) << ", " << sigmas << " sigmas: " << 100 * share[0] << " % covered, "
                << 100 * share[1] << " % above\n";
      EXPECT_LE(share[1], 0.05);
      EXPECT_NEAR(share[0], 0.95, 0.045);
    }
  }
}

}  // namespace
}  // namespace sightline::testing
