// `trend` on hourly epochs of 200 points with gaps, as a whole process from the table to the JSON, with the choice of
// models, the bootstrap and the common motion. A year must take under 10 s, and the time must grow as the length does.

#include <fmt/format.h>

#include <filesystem>
#include <random>

#include "bench/timing.h"
#include "core/numbers.h"
#include "core/time.h"
#include "io/write/output.h"
#include "tests/support/process.h"

namespace sightline::bench {
namespace {

constexpr int kPoints = 200;
constexpr int kYear = 8760;

/// Each point has its own gaps. All breathe with the temperature, some creep, and some step.
std::string write_series(const std::string& folder, int epochs) {
  std::string path = fmt::format("{}/trend-{}.csv", folder, epochs);
  std::mt19937_64 random(1);
  std::normal_distribution<double> normal(0, 6e-5);
  std::vector<std::array<double, 3>> noise(kPoints);
  write_file(path, [&](Output& out) {
    out << "time,point,x,y,z,temperature\n";
    for (int epoch = 0; epoch < epochs; ++epoch) {
      const std::string time = format_time(1.8e9 + 3600.0 * epoch);
      const double warmth =
          8 * std::sin(kTurn * epoch / kYear) + 3 * std::sin(kTurn * epoch / 24) + 1e4 * normal(random);
      for (int p = 0; p < kPoints; ++p) {
        for (double& error : noise[p]) error = 0.8 * error + normal(random);
        if (random() % 50 == 0) continue;
        const int row = p / 20;
        out << fmt::format("{},P{},{:.5f},{:.5f},{:.5f},{:.1f}\n", time, p,
                           3.0 * (p % 20) * (1 + 1e-6 * warmth) + noise[p][0],
                           3.0 * row + noise[p][1] + (p % 10 == 0 && epoch > epochs / 3 ? 1e-3 : 0),
                           noise[p][2] - 2e-7 * (p % 4) * epoch, 12 + warmth);
      }
    }
  });
  return path;
}

bool measure(const std::string& folder) {
  std::filesystem::create_directories(folder);
  const std::array lengths{kYear, kYear / 2, 2 * kYear};
  fmt::print("| Hourly epochs of 200 points | Time | Memory | Result | Target | |\n|---|---|---|---|---|---|\n");
  bool all = true;
  double year = 0;
  for (const int epochs : lengths) {
    const std::string path = write_series(folder, epochs);
    const Timing timing = time_commands({{testing::program_path(), "trend", path, "--json"}}, folder, 3)[0];
    std::filesystem::remove(path);
    year = epochs == kYear ? timing.seconds : year;
    const double ratio = timing.seconds / epochs / (year / kYear);
    const bool met = epochs == kYear ? year < 10 : ratio > 1 / 1.5 && ratio < 1.5;
    fmt::print("| {} | {:.2f} s | {:.0f} MB | {:.2f} times the time an epoch | {} | {} |\n", epochs, timing.seconds,
               timing.megabytes, ratio, epochs == kYear ? "10 s" : "0.67 to 1.5", met ? "met" : "MISSED");
    all = all && met;
  }
  return all;
}

}  // namespace
}  // namespace sightline::bench

int main(int argc, char** argv) try {
  return sightline::bench::measure(argc > 1 ? argv[1] : "build/bench-data") ? 0 : 3;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
