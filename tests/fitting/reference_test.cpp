// Fits against published results.

#include <gmock/gmock.h>

#include <filesystem>
#include <sstream>

#include "fitting/fit.h"
#include "io/points/point_file.h"
#include "tests/fitting/made_shapes.h"
#include "tests/support/checks.h"
#include "tests/support/files.h"

namespace sightline::testing {
namespace {

using enum ShapeKind;
using ::testing::HasSubstr;

constexpr double kMm = 1e-3;

PointSet points_in(const std::string& path) {
  return read_point_file(path, {"units.length=mm"}).value_or(PointFile()).points;
}

std::vector<double> numbers_in(const std::string& path) {
  std::istringstream text(read_file(path));
  return {std::istream_iterator<double>(text), {}};
}

Shape nist_shape(const std::filesystem::path& path) {
  const std::map<std::string, ShapeKind> kinds{{"lin", line},   {"pla", plane},    {"cir", circle},
                                               {"sph", sphere}, {"cyl", cylinder}, {"con", cone}};
  const std::vector<double> numbers = numbers_in(path);
  Shape shape{kinds.at(path.stem().string().substr(0, 3)), kMm * Vector3(numbers.data())};
  if (shape.kind != sphere) shape.direction = Vector3(&numbers[3]);
  if (is_curved(shape.kind)) shape.radius = kMm * numbers.back() / 2;
  if (shape.kind == cone) {
    shape.half_angle = numbers[7] * kDegree / 2;
    shape.radius = kMm * numbers[6] / std::cos(shape.half_angle);
  }
  return shape;
}

/// The differences of position, size and angle.
Vector3 differences(const Shape& found, const Shape& wanted) {
  const Vector3 arm = found.point - wanted.point;
  Vector3 result(arm.norm(), 0, 0);
  if (wanted.kind == plane) result[0] = std::abs(arm.dot(wanted.direction));
  if (is_axial(wanted.kind)) result[0] = cross(arm, wanted.direction).norm();
  if (is_curved(wanted.kind)) result[1] = 2 * std::abs(found.radius - wanted.radius);
  if (has_direction(wanted.kind)) result[2] = cross(found.direction, wanted.direction).norm();
  if (wanted.kind == cone) {
    result[1] = std::abs(distance_from(found, wanted.point) - distance_from(wanted, wanted.point));
    result[2] =
        std::max(angle_between(found.direction, wanted.direction), 2 * std::abs(found.half_angle - wanted.half_angle));
  }
  return result;
}

TEST(FitReference, EveryNistPairMatchesInAnyPoseAndOrder) {
  REQUIRE_SHARED_DATA();
  Simulation random(seed(0));
  int pairs = 0;
  Vector3 worst = Vector3::Zero();
  for (const auto& entry : std::filesystem::directory_iterator(shared_data("fitting/nist"))) {
    std::filesystem::path path = entry.path();
    if (path.extension() != ".ds") continue;
    const PointSet given = points_in(path);
    const Shape reference = nist_shape(path.replace_extension(".fit"));
    ++pairs;
    for (int run = 0; run < 21; ++run) {
      const Similarity pose = run == 0 ? Similarity() : random_pose(random, 10);
      PointSet points = given;
      for (Vector3& point : points.positions) point = pose(point);
      for (int i = points.size() - 1; run > 0 && i > 0; --i)
        std::swap(points.positions[i], points.positions[random.pick(i + 1)]);
      Shape wanted = reference;
      wanted.point = pose(wanted.point);
      wanted.direction = pose.rotation * wanted.direction;
      const Vector3 error = differences(fit_without_simulation(points, {.shape = wanted.kind}).shape, wanted);
      EXPECT_TRUE(error[0] < 1e-6 * kMm && error[1] < 1e-6 * kMm && error[2] < 1e-8)
          << path << run << ": " << error.transpose();
      worst = worst.cwiseMax(error);
    }
  }
  EXPECT_EQ(pairs, 36);
  std::cout << "worst position, size and angle: " << worst.transpose() << '\n';
}

TEST(FitReference, TheAwkwardCylindersMatch) {
  REQUIRE_SHARED_DATA();
  for (const auto& row : read_rows(shared_data("fitting/openindy/cylinders_expected.csv"))) {
    SCOPED_TRACE(row.at("name"));
    const PointSet points = points_in(shared_data("fitting/openindy/" + row.at("name") + ".xyz"));
    if (row.at("radius") == "refuse") {
      EXPECT_THAT(error_of([&] { fit_shape(points, {.shape = cylinder}); }), HasSubstr("geometry: too few points"));
      continue;
    }
    const auto number = [&](const char* key) { return std::stod(row.at(key)); };
    const ShapeFit fit = fit_shape(points, {.shape = cylinder});
    EXPECT_NEAR(fit.shape.radius / kMm, number("radius"), number("radius_tol"));
    EXPECT_EQ(fit.doubts.empty(), row.at("name").starts_with("pipe")) << joined(fit.doubts);
    if (!row.at("stdev").empty()) {
      EXPECT_NEAR(fit.stdev / kMm, number("stdev"), number("stdev_tol"));
    }
    if (row.at("axis_x").empty()) continue;
    EXPECT_LT(cross(fit.shape.direction, {number("axis_x"), number("axis_y"), number("axis_z")}).norm(),
              number("axis_tol"));
  }
}

TEST(FitReference, TheResidualsOfASphereMatch) {
  REQUIRE_SHARED_DATA();
  const ShapeFit fit = fit_shape(points_in(shared_data("fitting/openindy/sphere32.xyz")), {.shape = sphere});
  const std::vector<double> wanted = numbers_in(shared_data("fitting/openindy/sphere32.residuals"));
  ASSERT_EQ(fit.residuals.size(), wanted.size());
  for (int i = 0; i < count(wanted); ++i) EXPECT_NEAR(fit.residuals[i] / kMm, wanted[i], 1e-5);
}

TEST(FitReference, TheTextbookCircle) {
  for (const bool planar : {true, false}) {
    const ShapeFit fit =
        fit_shape({.positions = {{4, 4, 0}, {1, 4, 0}, {4, 2, 0}, {3, 1, 0}}, .planar = planar}, {.shape = circle});
    EXPECT_LT((fit.shape.point - Vector3(2.447938, 2.857525, 0)).norm(), 1e-6);
    EXPECT_NEAR(fit.shape.radius, 1.870657, 1e-6);
    EXPECT_NEAR(4 * square(fit.rms), 0.0178976, 1e-7);
  }
}

/// Pearson's points with York's weights: the usual test of a line with errors in both coordinates.
PointSet pearson_york() {
  const std::array x{0.0, 0.9, 1.8, 2.6, 3.3, 4.4, 5.2, 6.1, 6.5, 7.4};
  const std::array y{5.9, 5.4, 4.4, 4.6, 3.5, 3.7, 2.8, 2.8, 2.4, 1.5};
  const std::array wx{1000.0, 1000.0, 500.0, 800.0, 200.0, 80.0, 60.0, 20.0, 1.8, 1.0};
  const std::array wy{1.0, 1.8, 4.0, 8.0, 20.0, 20.0, 70.0, 70.0, 100.0, 500.0};
  PointSet points{.planar = true};
  for (int i = 0; i < 10; ++i) {
    points.positions.emplace_back(x[i], y[i], 0);
    points.covariances.emplace_back(Vector3(1 / wx[i], 1 / wy[i], 0).asDiagonal());
  }
  return points;
}

TEST(FitReference, YorksLineWithErrorsInBothCoordinates) {
  const ShapeFit fit = fit_shape(pearson_york(), {.shape = line});
  EXPECT_NEAR(fit.values[kSlopeAt], -0.4805334, 1e-7);
  EXPECT_NEAR(fit.values[kInterceptAt], 5.4799102, 1e-7);
  EXPECT_NEAR(fit.sigma[kSlopeAt], 0.057985, 1e-6);
  EXPECT_NEAR(fit.sigma[kInterceptAt], 0.294971, 1e-6);
  EXPECT_NEAR(8 * square(fit.sigma0), 11.86635, 1e-5);
}

TEST(FitReference, RegressionsMatchTheirClosedForms) {
  const PointSet points{.positions = pearson_york().positions, .planar = true};
  const Vector3 mean = centroid(points.positions);
  Matrix3 sums = Matrix3::Zero();
  for (const Vector3& point : points.positions) sums += (point - mean) * (point - mean).transpose();
  for (const int free : {0, 1}) {
    const ShapeFit fit =
        fit_shape(points, {.shape = line, .regression = free == 0 ? Regression::y_on_x : Regression::x_on_y});
    const double slope = sums(0, 1) / sums(free, free);
    const double variance = (sums(1 - free, 1 - free) - slope * sums(0, 1)) / 8;
    EXPECT_NEAR(fit.values[kSlopeAt], slope, 1e-12);
    EXPECT_NEAR(fit.values[kInterceptAt], mean[1 - free] - slope * mean[free], 1e-12);
    EXPECT_NEAR(fit.sigma[kSlopeAt], std::sqrt(variance / sums(free, free)), 1e-8);
    EXPECT_NEAR(fit.sigma[kInterceptAt], std::sqrt(variance * (0.1 + square(mean[free]) / sums(free, free))), 1e-8);
    const Vector3& first = points.positions[0];
    EXPECT_NEAR(fit.residuals[0], first[1 - free] - fit.values[kInterceptAt] - slope * first[free], 1e-12);
  }
}

}  // namespace
}  // namespace sightline::testing
