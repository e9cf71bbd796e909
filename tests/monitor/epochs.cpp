#include "tests/monitor/epochs.h"

#include <fmt/format.h>

#include "adjust/adjust.h"

namespace sightline::testing {

Epoch table_epoch(const std::vector<Vector3>& positions, double sigma, const Freedoms& freedoms) {
  Network table{.files = {"table"}};
  for (const Vector3& position : positions) {
    table.points.push_back({.id = fmt::format("P{}", table.points.size()),
                            .given = {position.x(), position.y(), position.z()},
                            .sigma = {sigma, sigma, sigma}});
  }
  return epoch_of(table, {}, freedoms);
}

std::vector<Vector3> noisy(std::vector<Vector3> positions, double sigma, Simulation& random) {
  for (Vector3& position : positions) {
    for (double& coordinate : position) coordinate += sigma * random.normal();
  }
  return positions;
}

Simulation survey(unsigned s, int epoch, const SurveyPlan& site,
                  const std::function<Vector3(int, const Vector3&)>& displacement) {
  Simulation layout(s);
  Simulation scene(s * 2 + epoch + 5000000);
  for (int i = 0; i < site.targets; ++i) {
    const Vector3 place = layout.in_box({-2, -2, -1}, {2, 2, 1});
    scene.point(fmt::format("T{}", i), place + (displacement ? displacement(i, place) : Vector3::Zero()));
  }
  for (int k = 0; k < 3; ++k) {
    const double bearing = 2.1 * k + scene.uniform(0, 0.8);
    const int station = scene.station(fmt::format("S{}", k),
                                      {6 * std::sin(bearing), 6 * std::cos(bearing), scene.uniform(-1, 1)}, site.tilt);
    for (int i = 0; i < site.targets; ++i) scene.sight(station, i);
  }
  for (int bar = 0; site.scaled && bar < 2; ++bar) scene.scale_bar(2 * bar, 2 * bar + 1);
  return scene;
}

Comparison compare_scenes(const Simulation& earlier, const Simulation& later, const CompareOptions& options) {
  return compare(epoch_of(adjust(earlier.network)), epoch_of(adjust(later.network)), options);
}

}  // namespace sightline::testing
