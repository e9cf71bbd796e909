// What an adjustment costs when it is written the plain way with Ceres: automatic derivatives, one block a sighting,
// the sparse Schur solver with a wide first step, all cores, and `ceres::Covariance` for the points' sigmas.
//
//   sightline-baseline POINTS.csv SIGHTINGS.csv [--covariance]

#include <ceres/autodiff_cost_function.h>
#include <ceres/covariance.h>
#include <ceres/problem.h>
#include <ceres/solver.h>
#include <fmt/format.h>

#include <charconv>
#include <fstream>
#include <numbers>
#include <thread>
#include <unordered_map>

namespace {

constexpr double kTurn = 2 * std::numbers::pi;
constexpr double kGon = kTurn / 400;

struct Sighting {
  template <typename T>
  bool operator()(const T* station, const T* target, T* residuals) const {
    const T x = target[0] - station[0];
    const T y = target[1] - station[1];
    const T z = target[2] - station[2];
    const T turn = atan2(x, y) - station[3] - hz;
    residuals[0] = (turn - kTurn * floor(turn / kTurn + 0.5)) / (0.15e-3 * kGon);
    residuals[1] = (atan2(sqrt(x * x + y * y), z) - v) / (0.15e-3 * kGon);
    residuals[2] = (sqrt(x * x + y * y + z * z) - sd) / 0.6e-3;
    return true;
  }
  double hz;
  double v;
  double sd;
};

struct Point {
  /// x, y, z, and for a station its orientation.
  std::array<double, 4> values{};
  bool fixed = false;
  bool station = false;
};
using Points = std::unordered_map<std::string, Point>;

double number(std::string_view text) {
  double value = 0;
  std::from_chars(text.data(), text.data() + text.size(), value);
  return value;
}

template <typename Row>
void read_rows(const char* path, const Row& row) {
  std::ifstream file(path);
  std::string line;
  std::getline(file, line);
  while (std::getline(file, line)) {
    std::array<std::string_view, 5> cells;
    std::string_view rest = line;
    for (std::string_view& cell : cells) {
      cell = rest.substr(0, rest.find(','));
      rest.remove_prefix(std::min(rest.size(), cell.size() + 1));
    }
    row(cells);
  }
}

void build(const char* points_path, const char* sightings_path, Points& points, ceres::Problem& problem) {
  read_rows(points_path, [&](const auto& cells) {
    points[std::string(cells[0])] = {{number(cells[1]), number(cells[2]), number(cells[3]), 0}, cells[4] == "fixed"};
  });
  read_rows(sightings_path, [&](const auto& cells) {
    Point& station = points.at(std::string(cells[0]));
    Point& target = points.at(std::string(cells[1]));
    const Sighting sighting{number(cells[2]) * kGon, number(cells[3]) * kGon, number(cells[4])};
    if (!station.station)
      station.values[3] =
          std::atan2(target.values[0] - station.values[0], target.values[1] - station.values[1]) - sighting.hz;
    station.station = true;
    problem.AddResidualBlock(new ceres::AutoDiffCostFunction<Sighting, 3, 4, 3>(new Sighting(sighting)), nullptr,
                             station.values.data(), target.values.data());
    if (target.fixed) problem.SetParameterBlockConstant(target.values.data());
  });
}

int run(const char* points_path, const char* sightings_path, bool with_covariance) {
  Points points;
  ceres::Problem problem;
  build(points_path, sightings_path, points, problem);
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::SPARSE_SCHUR;
  options.initial_trust_region_radius = 1e14;
  options.num_threads = static_cast<int>(std::thread::hardware_concurrency());
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  if (summary.termination_type != ceres::CONVERGENCE) return 1;

  ceres::Covariance::Options covariance_options;
  covariance_options.num_threads = options.num_threads;
  ceres::Covariance covariance(covariance_options);
  std::vector<std::pair<const double*, const double*>> blocks;
  for (const auto& [id, point] : points) blocks.emplace_back(point.values.data(), point.values.data());
  if (with_covariance && !covariance.Compute(blocks, &problem)) return 1;

  fmt::print(R"({{"vtpv":{},"points":{{)", 2 * summary.final_cost);
  for (const char* separator = ""; const auto& [id, point] : points) {
    fmt::print("{}\"{}\":[{},{},{}", std::exchange(separator, ",\n"), id, point.values[0], point.values[1],
               point.values[2]);
    std::array<double, 16> block{};
    const int stride = point.station ? 5 : 4;
    if (with_covariance) covariance.GetCovarianceBlock(point.values.data(), point.values.data(), block.data());
    for (int entry = 0; with_covariance && entry < 3 * stride; entry += stride)
      fmt::print(",{}", std::sqrt(block[entry]));
    fmt::print("]");
  }
  fmt::print("}}}}\n");
  return 0;
}

}  // namespace

int main(int argc, char** argv) try {
  return argc < 3 ? 2 : run(argv[1], argv[2], argc > 3);
} catch (const std::exception&) {
  return 1;
}
