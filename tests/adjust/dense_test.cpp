// The sparse statistics against textbook formulas on dense matrices, with numerical derivatives.

#include <fmt/format.h>
#include <gtest/gtest.h>

#include "adjust/adjust.h"
#include "adjust/derived.h"
#include "core/lists.h"
#include "tests/support/checks.h"

namespace sightline::testing {
namespace {

constexpr int kPoints = 12;
constexpr int kStations = 3;
constexpr int kCoordinates = 3 * kPoints;

/// Every kind of observation, some of them correlated. Without `anchored` it is free to shift and to turn about z.
Simulation every_kind(unsigned s, bool anchored) {
  Simulation scene(s);
  scene.sigma_angle = 1e-5;
  for (int k = 0; k < kStations; ++k)
    scene.station(fmt::format("S{}", k), scene.in_box({40.0 * k, -60, 0}, {40.0 * k + 9, -30, 9}));
  for (int i = kStations; i < kPoints; ++i) scene.point(fmt::format("T{}", i), scene.in_box({0, 0, 0}, {90, 50, 20}));
  for (int k = 0; k < kStations; ++k) {
    for (int i = kStations; i < kPoints; ++i) {
      scene.sight(k, i, {.sd = (i + k) % 2 == 0, .hi = 1.5, .ht = 0.1 * k});
      if (k == 1 && i == 6) scene.correlate_last(6);
    }
  }
  for (int i = kStations; i + 2 < kPoints; ++i) {
    scene.measure(Kind::height_difference, i, i + 1, 3e-4);
    scene.measure(Kind::horizontal_distance, i, i + 2, 1e-3);
    scene.measure(Kind::angle, i, i + 1, 2e-5, i + 2);
  }
  if (anchored) {
    scene.measure(Kind::azimuth, 0, 5, 1e-5);
    for (int axis = 0; axis < 3; ++axis) scene.measure(along_axis(Kind::vector_x, axis), 4, 9, 1e-3);
    for (int axis = 0; axis < 3; ++axis) scene.measure(along_axis(Kind::coordinate_x, axis), kNone, 7, 2e-3);
    scene.correlate_last(6);
  }
  scene.give_all(0.01);
  for (const int point : {3, 5, 8, 10}) scene.give(point, Role::datum, 0.01);
  return scene;
}

struct Dense {
  Dense(const Simulation& scene, const Solution& solution) {
    const std::vector<Observation>& all = scene.network.observations;
    std::vector<Vector3> at;
    at.reserve(kPoints);
    for (const PointResult& point : solution.points) at.push_back(point.position);
    design = Matrix::Zero(count(all), kCoordinates + kStations);
    covariance = Matrix::Zero(count(all), count(all));
    residuals.resize(count(all));
    for (int i = 0; i < count(all); ++i) {
      for (int column = 0; column < kCoordinates; ++column) {
        std::array<std::vector<Vector3>, 2> nudged{at, at};
        nudged[0][column / 3][column % 3] += 1e-4;
        nudged[1][column / 3][column % 3] -= 1e-4;
        design(i, column) =
            wrap_signed(Simulation::value_of(all[i], nudged[0]) - Simulation::value_of(all[i], nudged[1])) / 2e-4;
      }
      const double zero = all[i].set == kNone ? 0 : solution.stations[all[i].set].orientations[0].second.value;
      if (all[i].set != kNone) design(i, kCoordinates + all[i].set) = -1;
      residuals[i] = wrap_signed(Simulation::value_of(all[i], at) - zero - all[i].value);
      covariance(i, i) = square(all[i].sigma);
    }
    for (const CorrelatedGroup& group : scene.network.groups) {
      covariance(group.observations, group.observations) =
          Eigen::Map<const Matrix>(group.covariance.data(), count(group.observations), count(group.observations));
    }
    weight = solve_square(covariance, Matrix::Identity(count(all), count(all)));

    // The normal matrix, bordered by the inner constraints.
    const int size = columns(design);
    const int defect = solution.summary.defect;
    Matrix bordered = Matrix::Zero(size + defect, size + defect);
    for (int point = 0; point < kPoints && defect > 0; ++point) {
      if (scene.network.points[point].role[0] != Role::datum) continue;
      bordered.block<3, 4>(3L * point, size) << 1, 0, 0, -at[point].y(), 0, 1, 0, at[point].x(), 0, 0, 1, 0;
    }
    bordered += Matrix(bordered.transpose());
    bordered *= 1e6;
    bordered.topLeftCorner(size, size) = inner_product(design, product(weight, design));
    cofactors = solve_square(bordered, Matrix::Identity(size + defect, size + defect)).topLeftCorner(size, size);
    influence = product(cofactors, inner_product(design, weight));
  }

  Matrix design;
  Matrix covariance;
  Matrix weight;
  Vector residuals;
  Matrix cofactors;
  /// The change of the unknowns by a unit change of each observation.
  Matrix influence;
};

void expect_reliability(const Dense& dense, const Solution& solution) {
  const Matrix redundancy =
      Matrix::Identity(dense.design.rows(), dense.design.rows()) - product(dense.design, dense.influence);
  const Matrix tested = product(dense.weight, redundancy);
  const Vector pull = product(dense.weight, dense.residuals);
  for (int i = 0; i < rows(redundancy); ++i) {
    SCOPED_TRACE(solution.network.describe(solution.network.observations[i]));
    const ObservationResult& result = solution.observations[i];
    EXPECT_NEAR(result.residual, dense.residuals[i], 1e-4 * result.sigma);
    EXPECT_NEAR(result.redundancy, redundancy(i, i), 1e-6);
    if (tested(i, i) < 1e-5 * dense.weight(i, i)) continue;
    const double mdb = 4.13215 / std::sqrt(tested(i, i));
    EXPECT_NEAR(result.w, pull[i] / std::sqrt(tested(i, i)), 1e-3);
    EXPECT_NEAR(result.blunder, -pull[i] / tested(i, i), 1e-3 * mdb);
    EXPECT_NEAR(result.mdb, mdb, 1e-4 * mdb);
    const Vector shift = mdb * dense.influence.col(i);
    double longest = 0;
    for (const int point : solution.network.observations[i].points()) {
      if (point != kNone) longest = std::max(longest, shift.segment<3>(3L * point).norm());
    }
    EXPECT_NEAR(result.mdb_shift, longest, 1e-4 * longest);
    const Matrix seen = product(dense.design, shift);
    EXPECT_NEAR(result.mdb_distortion, std::sqrt(inner_product(seen, product(dense.weight, seen))(0, 0)),
                1e-4 * result.mdb_distortion);
  }
}

TEST(Dense, CovariancesAndReliabilityAgree) {
  for (int run = 0; run < 6; ++run) {
    const Simulation scene = every_kind(seed(run), run % 2 == 1);
    const Solution solution = adjust(scene.network);
    ASSERT_EQ(solution.summary.defect, run % 2 == 1 ? 0 : 4);
    const Dense dense(scene, solution);
    EXPECT_LT(product(dense.influence, dense.residuals).norm(), 1e-8) << "not a minimum";
    EXPECT_NEAR(solution.summary.vtpv, dense.residuals.dot(Vector(product(dense.weight, dense.residuals))), 1e-4);
    const Matrix expected = dense.cofactors.topLeftCorner(kCoordinates, kCoordinates);
    EXPECT_LT((covariance_of(solution, indices(kPoints)) - expected).norm(), 1e-6 * expected.norm());
    for (int point = 0; point < kPoints; ++point) {
      EXPECT_LT((solution.points[point].covariance - expected.block<3, 3>(3L * point, 3L * point)).norm(),
                1e-6 * expected.norm());
    }
    for (int k = 0; k < kStations; ++k) {
      EXPECT_NEAR(square(solution.stations[k].orientations[0].second.sigma) /
                      dense.cofactors(kCoordinates + k, kCoordinates + k),
                  1, 1e-5);
    }
    expect_reliability(dense, solution);
  }
}

TEST(Dense, DerivedQuantitiesPropagateTheFullCovariance) {
  const Simulation scene = every_kind(seed(0), false);
  const Solution solution = adjust(scene.network);
  const Dense dense(scene, solution);
  using Function = std::function<double(const std::vector<Vector3>&)>;
  const auto expect = [&](const Estimate& estimate, const Function& function) {
    std::vector<Vector3> at;
    at.reserve(kPoints);
    for (const PointResult& point : solution.points) at.push_back(point.position);
    Vector gradient = Vector::Zero(dense.cofactors.rows());
    for (int column = 0; column < kCoordinates; ++column) {
      std::vector<Vector3> nudged = at;
      nudged[column / 3][column % 3] += 1e-6;
      gradient[column] = (function(nudged) - function(at)) / 1e-6;
    }
    EXPECT_NEAR(wrap_signed(estimate.value - function(at)), 0, 1e-10);
    EXPECT_NEAR(estimate.sigma, std::sqrt(gradient.dot(Vector(product(dense.cofactors, gradient)))),
                1e-4 * estimate.sigma);
  };
  const auto measured = [](Kind kind) -> Function {
    return [=](const std::vector<Vector3>& at) {
      return Simulation::value_of({.kind = kind, .from = 4, .to = 11, .back = 0}, at);
    };
  };
  const Relation relation = relate(solution, 4, 11);
  expect(relation.distance, measured(Kind::slope_distance));
  expect(relation.horizontal_distance, measured(Kind::horizontal_distance));
  expect(relation.azimuth, measured(Kind::azimuth));
  expect({relation.difference.z(), std::sqrt(relation.covariance(2, 2))}, measured(Kind::height_difference));
  const Corner corner = corner_at(solution, 0, 4, 11);
  expect(corner.horizontal_angle, measured(Kind::angle));
  expect(corner.angle, [](const std::vector<Vector3>& at) {
    return std::acos((at[0] - at[4]).normalized().dot((at[11] - at[4]).normalized()));
  });
}

TEST(Dense, ARejectedObservationIsTestedAsIfItWereIn) {
  for (const bool correlated : {false, true}) {
    Simulation scene = every_kind(seed(1), true);
    const int index = correlated ? scene.network.groups[0].observations[2] : 4;
    scene.network.observations[index].value += 40 * scene.network.observations[index].sigma;
    const Solution with = adjust(scene.network);
    const Solution without = adjust(scene.network, {.snoop = true, .snoop_limit = 6});
    ASSERT_EQ(rejected_in(without), std::vector{index});
    EXPECT_NEAR(without.observations[index].w, with.observations[index].w, 0.01);
    EXPECT_NEAR(without.observations[index].blunder / with.observations[index].blunder, 1, 1e-3);
    EXPECT_NEAR(with.summary.vtpv - without.summary.vtpv, square(with.observations[index].w), 0.5);
    EXPECT_EQ(without.summary.dof, with.summary.dof - 1);
  }
}

}  // namespace
}  // namespace sightline::testing
