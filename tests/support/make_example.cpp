// Writes the sightings of config/example: sightline-make-example FOLDER

#include <fmt/format.h>

#include <fstream>
#include <map>

#include "tests/support/scenes.h"

namespace sightline::testing {
namespace {

/// A fixture 4 m long with two rails of targets at two heights, and a scale bar on either side.
Simulation example(int epoch) {
  const std::map<std::string, Vector3> moved{
      {"P07", {0.25e-3, -0.10e-3, 0}}, {"P16", {0, 0, -0.20e-3}}, {"P22", {-0.10e-3, 0.15e-3, 0.05e-3}}};
  Simulation scene(2026 + epoch);
  for (int i = 0; i < 24; ++i) {
    const std::string id = fmt::format("P{:02}", i + 1);
    const auto [rail, along] = std::div(i, 6);
    const Vector3 place(-2 + 0.8 * along, std::array{-1.0, -0.4, 0.4, 1.0}[rail], rail % 3 == 0 ? 0.5 : 1.9);
    scene.point(id, place + (epoch == 2 && moved.contains(id) ? moved.at(id) : Vector3::Zero()));
  }
  // The lengths at 22.5 degrees of the bars that the jobs describe.
  const double warm = 1 + 1.2e-6 * 2.5;
  scene.point("A1", {-1, -1.8, 0.9});
  scene.point("A2", scene.truth.back() + 2.000014 * warm * Vector3::UnitX());
  scene.point("B1", {-0.6, 1.8, 0.4});
  scene.point("B2", scene.truth.back() + 1.499992 * warm * Vector3(0.8, 0, 0.6));
  const int targets = count(scene.truth);
  for (int s = 0; s < 4; ++s) {
    // The instruments are set up anew for each epoch, and the fourth is not levelled.
    const Vector3 corner(s % 3 == 0 ? -4 : 4, s < 2 ? -3.5 : 3.5, 1.6);
    const int station =
        scene.station(fmt::format("T{}", s + 1), corner + scene.in_box({-0.4, -0.4, -0.2}, {0.4, 0.4, 0.4}),
                      s == 3 ? 4 * kDegree : kMissing);
    // The first one gives the axes of the result, so its circle is set along the fixture.
    if (s == 0) scene.attitude[station].setIdentity();
    for (int target = 0; target < targets; ++target) scene.sight(station, target);
  }
  return scene;
}

}  // namespace
}  // namespace sightline::testing

int main(int argc, char** argv) try {
  using namespace sightline::testing;
  for (const int epoch : {1, 2}) {
    std::ofstream file(fmt::format("{}/epoch-{}.csv", argc > 1 ? argv[1] : ".", epoch));
    if (!(file << sightings_csv(example(epoch).network) << std::flush)) return 1;
  }
  return 0;
} catch (const std::exception&) {
  return 1;
}
