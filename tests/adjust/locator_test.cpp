#include "adjust/live/locator.h"

#include <gmock/gmock.h>

#include "adjust/adjust.h"
#include "adjust/live/alignment.h"
#include "tests/support/checks.h"
#include "tests/support/scenes.h"

namespace sightline::testing {
namespace {

/// Targets T1 to T8 carry the datum, at their true places.
Simulation scene_of(int run, const Workshop& shape) {
  Simulation scene = workshop(seed(run), shape);
  scene.give_all();
  for (int point = 0; point < 8; ++point) scene.give(point, Role::datum);
  return scene;
}

template <typename Predicate>
Network without(Network network, const Predicate& predicate) {
  std::vector<bool> doomed;
  doomed.reserve(network.observations.size());
  for (const Observation& observation : network.observations) doomed.push_back(predicate(observation));
  network.remove_observations(doomed);
  return network;
}

void expect_same(const std::optional<Location>& found, const Solution& full, const Solution& before,
                 const std::string& id) {
  const Location location = found.value_or(Location{Vector3::Zero(), Matrix3::Zero()});
  const PointResult& expected = point_named(full, id);
  EXPECT_LT((location.position - expected.position).norm(), 2e-8);
  EXPECT_LT((location.covariance - expected.covariance).norm(), 1e-3 * expected.covariance.norm());
  EXPECT_NEAR(location.test.statistic, full.summary.vtpv - before.summary.vtpv, 2e-3);
  EXPECT_EQ(location.test.dof, full.summary.dof - before.summary.dof);
}

TEST(Locator, ANewPointIsThatOfAFullAdjustment) {
  int run = 0;
  for (const Workshop& shape : {Workshop{.targets = 10},
                                {.stations = 3, .targets = 10, .tilt = 0.3},
                                {.stations = 2, .targets = 10, .bars = 0, .pointing = kPolar}}) {
    Network network = scene_of(++run, shape).network;
    if (run == 1) network.instruments[0].estimate[slot(InstrumentError::vertical_index)] = true;
    AdjustOptions options;
    options.earth.round = run == 3;
    options.earth.origin = {0, 0};
    const Solution full = adjust(network, options);
    const auto first = std::make_shared<Solution>(
        adjust(without(network, [](const Observation& one) { return one.to == 9; }), options));
    const std::optional<Location> location = Locator(first).locate(network, "T10");
    expect_same(location, full, *first, "T10");
    EXPECT_NEAR(location.value_or(Location()).intersection_angle, point_named(full, "T10").intersection_angle, 1e-5);
  }
}

TEST(Locator, MoreReadingsOfAnAdjustedPointImproveItAsAFullAdjustmentWould) {
  const Network network = scene_of(0, {.targets = 10, .tilt = 0.1}).network;
  const int last = network.find_point("S4");
  const auto is_new = [&](const Observation& one) { return one.to == 9 && one.from == last; };
  const auto first = std::make_shared<Solution>(adjust(without(network, is_new)));
  const Locator locator(first);
  const Location earlier = locator.adjusted("T10").value_or(Location());
  expect_same(locator.locate(without(network, std::not_fn(is_new)), "T10", &earlier), adjust(network), *first, "T10");
}

TEST(Locator, OneRayIsNoPointAndAimsLeadBackToTheTarget) {
  const Network network = scene_of(0, {.targets = 10, .tilt = 0.2}).network;
  const Locator locator(std::make_shared<Solution>(adjust(network)));
  const int station = network.find_point("S2");
  const Network one = without(
      network, [&](const Observation& observation) { return observation.from != station || observation.to != 9; });
  EXPECT_FALSE(locator.locate(one, "T10"));
  const Vector3 readings = locator.readings_to("S2", point_named(locator.solution(), "T10").position);
  EXPECT_NEAR(wrap_signed(readings[0] - one.observations[0].value), 0, 1e-5);
  EXPECT_NEAR(readings[1], one.observations[1].value, 1e-5);
}

// The frame rests on adjusted and on located points, and the test point is one of them or not.
TEST(Alignment, ItsUncertaintiesCoverTheTruth) {
  constexpr int kRuns = 400;
  std::array<std::vector<double>, 4> squares;
  for (int run = 0; run < kRuns; ++run) {
    const Simulation scene = scene_of(run, {.stations = 3, .targets = 14});
    const auto located = [](int point) { return point >= 9 && point < 14; };
    const Locator locator(std::make_shared<Solution>(
        adjust(without(scene.network, [&](const Observation& one) { return located(one.to); }))));
    const auto place = [&](int point) {
      const std::string& id = scene.network.points[point].id;
      return std::pair(
          id, (located(point) ? locator.locate(scene.network, id) : locator.adjusted(id)).value_or(Location()));
    };
    const Similarity part{rotation_from_vector({0.4, -1, 2}), {100, 200, 30}};
    std::vector<std::pair<std::string, Location>> points;
    std::vector<Vector3> nominals;
    for (const int point : {0, 1, 9, 10, 2, 9, 10}) {
      points.push_back(place(point));
      nominals.push_back(part(scene.truth[point]));
    }
    const std::array frames{
        Alignment(locator, {points.begin(), points.begin() + 5}, best_fit({nominals.begin(), nominals.begin() + 5})),
        Alignment(locator, points, plane_line_point(4, 2, nominals))};
    for (int k = 0; k < 4; ++k) {
      const int point = std::array{9, 13, 3, 13}[k];
      const auto [position, covariance] = frames[k / 2].apply(place(point).first, place(point).second);
      squares[k].push_back(squared_sigmas(position - part(scene.truth[point]), covariance));
    }
  }
  // Chi-square with 3 degrees of freedom has the mean 3 and the variance 6.
  for (const std::vector<double>& values : squares)
    EXPECT_NEAR(moments_of(values).mean, 3, 3.5 * std::sqrt(6.0 / kRuns));
}

TEST(Alignment, PlaneLineAndPointGiveTheirAxes) {
  const Similarity pose{rotation_from_vector({1, 2, 0.5}), {5, 6, 7}};
  std::vector<Vector3> places;
  for (const Vector3& place : {Vector3(0, 0, 0), {2, 0, 0}, {0, 3, 0}, {1, 0, 0.5}, {4, 0, 0.2}, {0, 9, 9}})
    places.push_back(pose(place));
  EXPECT_LT((plane_line_point(3, 2)(places)(pose({1, 2, 3}))-Vector3(1, 2, 3)).norm(), 1e-12);
  places[2] = pose({5, 0, 0});
  EXPECT_THAT(error_of([&] { plane_line_point(3, 2)(places); }), ::testing::HasSubstr("lie on a line"));
  EXPECT_THAT(error_of([&] { best_fit({places.begin(), places.begin() + 3}); }),
              ::testing::HasSubstr("do not lie on a line"));
}

}  // namespace
}  // namespace sightline::testing
