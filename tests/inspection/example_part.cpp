#include "tests/inspection/example_part.h"

#include <fmt/format.h>

#include "core/similarity.h"

namespace sightline::testing {

Simulation housing_survey(unsigned seed) {
  Simulation scene(seed);
  // The part is warm, and stands askew in the hall. Its places are in millimetres at 20 degrees.
  const Similarity hall{rotation_from_vector({0.004, -0.007, 0.5}), {-0.5, -0.8, 0.7}, 1e-3 * (1 + 11.5e-6 * 3.4)};
  const auto target = [&](const std::string& id, const Vector3& place) { scene.point(id, hall(place)); };
  const double ball = 12.7 / (1 + 11.5e-6 * 3.4);
  for (int i = 0; i < 12; ++i) {
    const auto [row, column] = std::div(i, 4);
    const double x = std::array{60.0, 400.0, 1200.0, 1540.0}[column];
    target(fmt::format("A{:02}", i + 1), {x, 60 + 440.0 * row, ball + 0.04 * (square((x - 800) / 740) - 0.646)});
  }
  for (int i = 0; i < 6; ++i) target(fmt::format("B{}", i + 1), {100 + 700.0 * (i % 3), -ball, i < 3 ? -20.0 : -180.0});
  for (int i = 0; i < 4; ++i) target(fmt::format("C{}", i + 1), {-ball, 100 + 800.0 * (i % 2), i < 2 ? -20.0 : -180.0});
  const auto around = [](int i, double radius, double z) {
    return Vector3(800.03 + radius * std::cos(i * kPi / 6), 499.98 + radius * std::sin(i * kPi / 6), z);
  };
  for (int i = 0; i < 36; ++i)
    target(fmt::format("D{:02}", i + 1),
           around(i, 300.01 + ball + 0.04 * std::cos(i * kPi / 3), std::array{100, 300, 500}[i / 12]));
  for (int i = 0; i < 12; ++i)
    target(fmt::format("F{:02}", i + 1), around(i, 260, 600.02 + ball + 0.02 * std::sin(i * kPi / 6)));
  for (int i = 0; i < 12; ++i)
    target(fmt::format("R{:02}", i + 1),
           around(i, 200.028 - ball + 0.012 * std::cos(i * kPi / 2), 580) + Vector3(0.025, 0, 0));
  target("H1", {150.02, 150, 0});
  target("H2", {1450, 149.97, 0});
  target("H3", {1450.144, 850.108, 0});
  target("H4", {149.98, 850.03, 0});
  scene.point("S1", {-1, -1.6, 0.9});
  scene.point("S2", scene.truth.back() + 2.000014 * Vector3::UnitX());
  scene.point("S3", {-0.6, 1.6, 0.4});
  scene.point("S4", scene.truth.back() + 1.499992 * Vector3(0.8, 0, 0.6));
  const int targets = count(scene.truth);
  for (int s = 0; s < 4; ++s) {
    const int station =
        scene.station(fmt::format("T{}", s + 1), {s % 3 == 0 ? -2.6 : 2.6, s < 2 ? -2.3 : 2.3, 2.1 + 0.1 * s});
    for (int point = 0; point < targets; ++point) scene.sight(station, point);
  }
  return scene;
}

}  // namespace sightline::testing
