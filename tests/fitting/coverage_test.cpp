// The stated uncertainties and false-alarm rates, by seeded simulation.

#include <gmock/gmock.h>

#include "fitting/fit.h"
#include "tests/fitting/made_shapes.h"
#include "tests/support/checks.h"

namespace sightline::testing {
namespace {

using enum ShapeKind;

enum class Errors : std::uint8_t { unknown, anisotropic, correlated };

/// L with L Lᵀ the covariance: long thin ellipsoids, and with correlation also errors that all points share.
Matrix error_root(Errors errors, const PointSet& points, Simulation& random) {
  const int size = 3 * points.size();
  Matrix root = Matrix::Zero(size, size + 7);
  const Vector3 middle = centroid(points.positions);
  for (Eigen::Index i = 0; i < points.size(); ++i) {
    const Matrix3 turn = random_pose(random, 0).rotation;
    root.block<3, 3>(3 * i, 3 * i) =
        errors == Errors::unknown ? Matrix3(2e-5 * turn)
                                  : Matrix3(random.uniform(0.5, 2) * turn * Vector3(6e-5, 1e-5, 6e-6).asDiagonal());
    if (errors != Errors::correlated) continue;
    root.block<3, 7>(3 * i, size) = 2e-4 * motions_at(points.positions[i] - middle);
    root.block<3, 3>(3 * i, size) *= 0.1;
    if (i > 0) root.block<3, 3>(3 * i, 3 * i - 3) = 0.8 * root.block<3, 3>(3 * i - 3, 3 * i - 3);
  }
  return root;
}

/// The true values, with the point where the fit has its own.
Quantities true_values(const Shape& truth, const ShapeFit& fit) {
  Shape shape = truth;
  const double height = (fit.origin - truth.point).dot(truth.direction);
  if (is_axial(truth.kind)) shape.point += height * truth.direction;
  if (truth.kind == plane) shape.point = fit.origin - height * truth.direction;
  if (truth.kind == cone) shape.radius += height * std::tan(truth.half_angle);
  if (shape.direction.dot(fit.shape.direction) < 0) shape.direction *= -1;
  Quantities values = Quantities::Constant(kMissing);
  values.head<8>() << shape.point, shape.direction, shape.radius, shape.half_angle;
  if (truth.kind == cone)
    values.segment<3>(kApexAt) = truth.point - truth.radius / std::tan(truth.half_angle) * truth.direction;
  return values;
}

class Coverage : public ::testing::TestWithParam<std::tuple<ShapeKind, Errors>> {};

TEST_P(Coverage, Of95PercentIntervalsIs93To97Percent) {
  const auto [kind, errors] = GetParam();
  Simulation random(seed(static_cast<int>(kind) + 10 * static_cast<int>(errors)));
  const Made made = make_shape(random, {.kind = kind, .points = 12, .arc = 3.5},
                               {rotation_from_vector({0.7, -0.6, 0.3}), {40, -20, 3}});
  const Matrix root = error_root(errors, made.points, random);
  PointSet points = made.points;
  if (errors != Errors::unknown) points.correlate(product(root, root.transpose()));
  if (errors != Errors::correlated) points.joint.resize(0, 0);
  const int runs = kind >= cylinder ? 1500 : 3000;
  Quantities covered = Quantities::Zero();
  int alarms = 0;
  ShapeFit fit;
  for (int run = 0; run < runs; ++run) {
    const Vector drawn = product(root, Vector::NullaryExpr(root.cols(), [&] { return random.normal(); }));
    for (int i = 0; i < points.size(); ++i) points.positions[i] = made.points.positions[i] + drawn.segment<3>(3L * i);
    fit = fit_without_simulation(points, {.shape = kind});
    covered +=
        ((fit.values - true_values(made.truth, fit)).array().abs() <= fit.expanded.array()).cast<double>().matrix() /
        runs;
    alarms += fit.global_test && fit.global_test->significant ? 1 : 0;
  }
  for (int k = 0; k < kQuantities; ++k) {
    if (!known(fit.values[k])) continue;
    EXPECT_NEAR(covered[k], 0.95, 0.02) << "quantity " << k;
    RecordProperty("quantity" + std::to_string(k), std::to_string(covered[k]));
  }
  EXPECT_NEAR(alarms, errors == Errors::unknown ? 0 : 0.05 * runs, 0.02 * runs);
}

INSTANTIATE_TEST_SUITE_P(Fit, Coverage,
                         ::testing::Combine(::testing::Values(line, plane, circle, sphere, cylinder, cone),
                                            ::testing::Values(Errors::unknown, Errors::anisotropic,
                                                              Errors::correlated)));

/// A circle of radius 0.1 in the plane with three lobes, whose roundness is twice their height.
PointSet lobed_circle(int size, double height, double sigma, Simulation& random) {
  PointSet points{.planar = true};
  for (int i = 0; i < size; ++i) {
    const double turn = kTurn * i / size;
    const Vector2 noise = Vector2::NullaryExpr([&] { return sigma * random.normal(); });
    const double radius = 0.1 + height * std::cos(3 * turn);
    points.positions.emplace_back(radius * std::cos(turn) + noise.x(), radius * std::sin(turn) + noise.y(), 0);
  }
  points.add_variance(square(sigma));
  return points;
}

// Equal sigmas take the covariance from the normal equations of the descent; all others take the general way.
TEST(FitUncertainty, EqualSigmasGiveTheCovarianceOfTheGeneralModel) {
  Simulation random(seed(0));
  for (const ShapeKind kind : {line, plane, sphere, cylinder, cone}) {
    for (int run = 0; run < 12; ++run) {
      const Patch patch{.kind = kind, .points = run == 0 ? 30000 : 15, .arc = 2, .half_angle = 0.12 * (run + 1)};
      Made made = make_shape(random, patch, random_pose(random, 3));
      add_noise(random, 1e-7, made.points);
      made.points.add_variance(1e-14);
      const ShapeFit equal = fit_without_simulation(made.points, {.shape = kind});
      made.points.covariances[0](0, 0) *= 1 + 1e-9;
      const ShapeFit general = fit_without_simulation(made.points, {.shape = kind});
      ASSERT_TRUE(general.weighted && !equal.weighted);
      const Matrix scaled =
          (equal.covariance - general.covariance).cwiseQuotient(general.sigma * general.sigma.transpose());
      EXPECT_FALSE((scaled.array().abs() > 1e-3).any()) << name_of(kind) << run;
      EXPECT_FALSE(((equal.values - general.values).array().abs() > 1e-4 * general.sigma.array()).any())
          << name_of(kind) << run;
      EXPECT_NEAR(equal.sigma0, general.sigma0, 1e-6);
    }
  }
}

TEST(FitUncertainty, TheIntervalOfAFormCoversAPerfectAndARoughPart) {
  Simulation random(seed(0));
  constexpr int kRuns = 1200;
  for (const bool perfect : {true, false}) {
    int covered = 0;
    for (int run = 0; run < kRuns; ++run) {
      PointSet points = make_shape(random, {.kind = plane, .points = 12}, {}).points;
      add_noise(random, perfect ? 0 : 1e-3, points);
      const double form = fit_without_simulation(points, {}).form;
      add_noise(random, 1e-5, points);
      points.add_variance(1e-10);
      const ShapeFit fit = fit_shape(points, {});
      covered += form >= fit.form - fit.form_uncertainty.below && form <= fit.form + fit.form_uncertainty.above ? 1 : 0;
    }
    EXPECT_NEAR(covered, 0.95 * kRuns, 0.02 * kRuns) << perfect;
  }
}

TEST(FitUncertainty, TheIntervalOfAnInscribedRadiusHoldsItsBias) {
  Simulation random(seed(0));
  constexpr int kRuns = 600;
  for (const double height : {0.0, 3e-4}) {
    int covered = 0;
    for (int run = 0; run < kRuns; ++run) {
      const ShapeFit fit = fit_shape(lobed_circle(12, height, 1e-5, random),
                                     {.shape = circle, .criterion = Criterion::inscribed, .trials = 100});
      covered += std::abs(fit.shape.radius - (0.1 - height)) <= fit.expanded[kRadiusAt] ? 1 : 0;
    }
    EXPECT_NEAR(covered, 0.95 * kRuns, 0.035 * kRuns) << height;
  }
}

TEST(FitUncertainty, MonteCarloConfirmsALinearFitAndFaultsAShortArc) {
  Simulation random(seed(0));
  for (const bool sigmas : {true, false}) {
    Made made = make_shape(random, {.kind = cone}, random_pose(random, 3));
    add_noise(random, 1e-5, made.points);
    made.points.add_variance(sigmas ? 1e-10 : 0);
    const ShapeFit fit = fit_shape(made.points, {.shape = cone, .monte_carlo = true});
    const MonteCarlo check = fit.monte_carlo.value_or(MonteCarlo());
    ASSERT_EQ(check.trials, 10000);
    EXPECT_TRUE(check.agrees);
    EXPECT_NEAR((check.high - check.low)[kHalfAngleAt] / 2, fit.expanded[kHalfAngleAt],
                0.04 * fit.expanded[kHalfAngleAt]);
  }
  Made arc = make_shape(random, {.kind = circle, .points = 8, .arc = 0.06}, {});
  arc.points.add_variance(1e-10);
  const ShapeFit fit = fit_shape(arc.points, {.shape = circle, .monte_carlo = true, .trials = 3000});
  EXPECT_FALSE(fit.monte_carlo.value_or(MonteCarlo{.agrees = true}).agrees);
  EXPECT_THAT(joined(fit.warnings), ::testing::HasSubstr("use the Monte Carlo intervals"));
}

TEST(FitUncertainty, GoodSetsLoseAPointAtAboutTheStatedRate) {
  Simulation random(seed(0));
  constexpr int kRuns = 400;
  for (const bool sigmas : {true, false}) {
    for (const int size : {8, 30}) {
      int alarms = 0;
      for (int run = 0; run < kRuns; ++run) {
        PointSet points = lobed_circle(size, 0, 1e-5, random);
        if (!sigmas) points.covariances.clear();
        alarms += fit_without_simulation(points, {.shape = circle, .reject_outliers = true}).rejected.empty() ? 0 : 1;
      }
      EXPECT_NEAR(alarms, 0.05 * kRuns, 0.035 * kRuns) << sigmas << " " << size;
    }
  }
}

}  // namespace
}  // namespace sightline::testing
