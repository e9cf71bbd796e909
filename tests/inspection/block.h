#pragma once

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "report/inspection/inspection_output.h"
#include "tests/fitting/made_shapes.h"
#include "tests/support/checks.h"
#include "tests/support/files.h"

namespace sightline::testing {

inline constexpr double kMm = 1e-3;

/// A block of 200 x 100 x 50 mm with a corner at the origin, and whatever a test adds to it. Lengths are in mm.
class Block : public ::testing::Test {
 protected:
  Block() {
    face(
        "A", [](double u, double v) { return Vector3(200 * u, 100 * v, 0); },
        "nominal = [0, 0, 0], nominal_direction = '-z'");
    face(
        "B", [](double u, double v) { return Vector3(200 * u, 0, 50 * v); },
        "nominal = [0, 0, 0], nominal_direction = '-y'");
    face(
        "C", [](double u, double v) { return Vector3(0, 100 * u, 50 * v); },
        "nominal = [0, 0, 0], nominal_direction = '-x'");
  }

  void point(const std::string& id, const Vector3& place) {
    points.ids.push_back(id);
    points.positions.emplace_back(kMm * place);
  }
  void feature(const std::string& text) { features += "{" + text + "},\n"; }
  void fitted(const std::string& id, std::string_view shape, const std::string& more) {
    feature(fmt::format("id = '{0}', shape = '{1}', points = '{0}_*'{2}", id, shape, more.empty() ? "" : ", " + more));
  }
  /// Nine points, for u and v of 0, ½ and 1.
  void face(const std::string& id, const std::function<Vector3(double, double)>& place, const std::string& more = "") {
    for (int i = 0; i < 9; ++i) point(fmt::format("{}_{}", id, i), place(i % 3 / 2.0, std::floor(i / 3.0) / 2));
    fitted(id, "plane", more);
  }
  /// Rings of twelve points about centres on a line along z. The radius depends on the angle and on the ring.
  void rings(const std::string& id, std::string_view shape, const std::vector<Vector3>& centres,
             const std::function<double(double, int)>& radius, const std::string& more = "") {
    const Vector3 axis = count(centres) > 1 ? Vector3(centres.back() - centres[0]) : Vector3::UnitZ();
    for (int i = 0; i < 12 * count(centres); ++i) {
      const double turn = i * kPi / 6;
      point(fmt::format("{}_{}", id, i),
            centres[i / 12] + radius(turn, i / 12) * axes_along(axis) * Vector3(std::cos(turn), std::sin(turn), 0));
    }
    fitted(id, shape, more);
  }
  void bore(const std::string& id, const Vector3& from, const Vector3& to, const std::string& more = "") {
    rings(id, "cylinder", {from, to}, [](double, int) { return 10; }, more);
  }

  InspectionPlan plan_of(const std::vector<std::string>& characteristics, const std::string& tables) const {
    const std::string text =
        fmt::format("units = {{length = 'mm', angle = 'deg'}}\nfeature = [{}]\ncharacteristic = [{{{}}}]\n{}", features,
                    fmt::join(characteristics, "}, {"), tables);
    return load_plan(scratch.write("plan.toml", text), {}).plan;
  }

  Inspection run(const std::vector<std::string>& characteristics,
                 const std::string& tables = "alignment.datums = ['A', 'B', 'C']") {
    InspectionPlan plan = plan_of(characteristics, tables);
    plan.trials = trials;
    PointSet placed = points;
    const Similarity pose = random_pose(random, 20);
    for (Vector3& position : placed.positions) position = pose(position);
    placed.add_variance(square(sigma));
    return inspect(plan, placed);
  }

  /// Each characteristic with its value, in mm or in degrees.
  void expect(const std::vector<std::pair<std::string, double>>& wanted, double tolerance = 1e-7,
              const std::string& tables = "alignment.datums = ['A', 'B', 'C']") {
    std::vector<std::string> texts;
    texts.reserve(wanted.size());
    for (const auto& [text, value] : wanted) texts.push_back(text);
    for (int pose = 0; pose < 4; ++pose) {
      const Inspection inspection = run(texts, tables);
      for (int i = 0; i < count(wanted); ++i) {
        const CharacteristicResult& result = inspection.characteristics[i];
        EXPECT_NEAR(result.actual / (result.plan.type == Measurand::angle ? kDegree : kMm), wanted[i].second, tolerance)
            << texts[i] << result.error;
        EXPECT_TRUE(result.uncertainty.sigma > sigma / 100 && result.uncertainty.sigma < 300 * sigma)
            << texts[i] << result.uncertainty.sigma;
      }
    }
  }

  Simulation random{seed(0)};
  Scratch scratch;
  PointSet points;
  std::string features;
  double sigma = 1e-6;
  int trials = 40;
};

}  // namespace sightline::testing
