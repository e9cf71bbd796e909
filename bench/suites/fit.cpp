// A million-point sphere and cylinder against Ceres with one automatic-derivative block a point, and the growth of the
// time with the points. Times are CPU seconds of one thread, the best of several runs, from points in memory.

#include "fitting/fit.h"

#include <ceres/ceres.h>
#include <fmt/format.h>
#include <malloc.h>

#include <ctime>
#include <random>

namespace sightline::bench {
namespace {

constexpr double kRadius = 0.5;

/// Half of the shape, turned and away from the origin, with noise of 50 µm.
PointSet scan(ShapeKind kind, int size) {
  std::mt19937_64 random(1);
  std::uniform_real_distribution<double> uniform;
  std::normal_distribution<double> normal(0, 5e-5);
  const Matrix3 rotation = rotation_from_vector({0.3, -0.4, 0.2});
  PointSet points;
  for (int i = 0; i < size; ++i) {
    const double turn = kPi * uniform(random);
    const double height = 2 * uniform(random) - 1;
    const double reach = kind == ShapeKind::sphere ? std::sqrt(1 - square(height)) : 1;
    const Vector3 place = kRadius * Vector3(reach * std::cos(turn), reach * std::sin(turn), height);
    points.positions.emplace_back(rotation * place + Vector3(3, 2, 1) +
                                  Vector3::NullaryExpr([&] { return normal(random); }));
  }
  return points;
}

struct SphereDistance {
  template <typename T>
  bool operator()(const T* x, T* distance) const {
    *distance = (point.cast<T>() - Eigen::Matrix<T, 3, 1>(x[0], x[1], x[2])).norm() - x[3];
    return true;
  }
  Vector3 point;
};

/// The axis passes through (x₀, x₁, 1) along (x₂, x₃, 1).
struct CylinderDistance {
  template <typename T>
  bool operator()(const T* x, T* distance) const {
    const Eigen::Matrix<T, 3, 1> arm = point.cast<T>() - Eigen::Matrix<T, 3, 1>(x[0], x[1], T(1));
    const Eigen::Matrix<T, 3, 1> axis(x[2], x[3], T(1));
    *distance = arm.cross(axis).norm() / axis.norm() - x[4];
    return true;
  }
  Vector3 point;
};

/// Returns the radius. Ceres starts within 1 % of the answer, and computes no uncertainty.
template <typename Distance, int Size>
double ceres_radius(const PointSet& points, std::array<double, Size> x) {
  ceres::Problem problem;
  for (const Vector3& point : points.positions)
    problem.AddResidualBlock(new ceres::AutoDiffCostFunction<Distance, 1, Size>(new Distance{point}), nullptr,
                             x.data());
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::DENSE_NORMAL_CHOLESKY;
  options.logging_type = ceres::SILENT;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  return x.back();
}

double best_seconds(int runs, const std::function<void()>& work) {
  double best = kInfinity;
  for (int run = 0; run < runs; ++run) {
    timespec start{};
    timespec end{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &start);
    work();
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &end);
    best = std::min(
        best, static_cast<double>(end.tv_sec - start.tv_sec) + 1e-9 * static_cast<double>(end.tv_nsec - start.tv_nsec));
  }
  return best;
}

bool row(const std::string& what, double seconds, const std::string& against, const std::string& result,
         const std::string& target, bool met) {
  fmt::print("| {} | {:.3f} s | {} | {} | {} | {} |\n", what, seconds, against, result, target, met ? "met" : "MISSED");
  return met;
}

bool measure(ShapeKind kind) {
  const PointSet points = scan(kind, 1000000);
  const std::string name(name_of(kind));
  std::array<double, 2> radii{};
  const double own = best_seconds(5, [&] { radii[0] = fit_shape(points, {.shape = kind}).shape.radius; });
  const double peer = best_seconds(3, [&] {
    const Vector3 axis = rotation_from_vector({0.3, -0.4, 0.2}).col(2);
    radii[1] = kind == ShapeKind::sphere
                   ? ceres_radius<SphereDistance, 4>(points, {3.003, 1.997, 1.002, 0.505})
                   : ceres_radius<CylinderDistance, 5>(
                         points, {3.003, 1.997, 1.01 * axis.x() / axis.z(), axis.y() / axis.z(), 0.505});
  });
  if (!(std::abs(radii[0] - radii[1]) < 1e-8)) throw std::runtime_error("the two fits of the " + name + " differ");
  bool met = row(name + ", 1,000,000 points", own, fmt::format("Ceres: {:.3f} s", peer),
                 fmt::format("{:.1f} times faster", peer / own), "5 times", peer >= 5 * own);
  for (const int size : {250000, 4000000}) {
    const PointSet other = scan(kind, size);
    const double seconds = best_seconds(3, [&] { fit_shape(other, {.shape = kind}); });
    const double ratio = seconds / size / (own / points.size());
    met &=
        row(fmt::format("{}, {} points", name, size < 1000000 ? "250,000" : "4,000,000"), seconds, "1,000,000 points",
            fmt::format("{:.2f} times the time a point", ratio), "0.67 to 1.5", ratio > 1 / 1.5 && ratio < 1.5);
  }
  const double zone =
      best_seconds(2, [&] { fit_without_simulation(points, {.shape = kind, .criterion = Criterion::minimum_zone}); });
  fmt::print("| {}, 1,000,000 points, minimum zone without its uncertainty | {:.3f} s | | | | |\n", name, zone);
  return met;
}

}  // namespace
}  // namespace sightline::bench

int main() try {
  // The allocator keeps freed blocks only up to 32 MB, so that the largest size alone would pay for fresh pages in
  // every run. Now none does, with either solver.
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, std::numeric_limits<int>::max());
  fmt::print("| Fit | Time | Against | Result | Target | |\n|---|---|---|---|---|---|\n");
  const bool sphere = sightline::bench::measure(sightline::ShapeKind::sphere);
  const bool cylinder = sightline::bench::measure(sightline::ShapeKind::cylinder);
  return sphere && cylinder ? 0 : 3;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
