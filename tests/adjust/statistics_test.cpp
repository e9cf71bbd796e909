// Stated rates and sigmas against seeded simulation. Tolerances are about 3.5 sigmas of the sampling error.

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "adjust/adjust.h"
#include "tests/support/checks.h"
#include "tests/support/scenes.h"

namespace sightline::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;

/// Three tilted stations; the first sightings of the last one are correlated.
Simulation small_network(unsigned s) {
  Simulation scene = workshop(s, {.stations = 2, .targets = 8, .tilt = 0.3});
  const int station = scene.station("S3", {1, 6, 1}, 0.2);
  for (int target = 0; target < 8; ++target) {
    scene.sight(station, target, kPolar);
    if (target == 1) scene.correlate_last(6);
  }
  scene.give_all();
  return scene;
}

TEST(Statistics, WIsStandardNormalAndTheGlobalTestKeepsItsRate) {
  constexpr int kRuns = 1500;
  std::array<std::vector<double>, 2> alone_and_correlated;
  int failed = 0;
  for (int run = 0; run < kRuns; ++run) {
    const Solution solution = adjust(small_network(seed(run)).network);
    failed += solution.summary.global_test.significant ? 1 : 0;
    for (int i = 0; i < count(solution.observations); ++i) {
      if (known(solution.observations[i].w))
        alone_and_correlated[i >= 34 && i < 40 ? 1 : 0].push_back(solution.observations[i].w);
    }
  }
  EXPECT_NEAR(1.0 * failed / kRuns, 0.05, 0.02);
  for (const std::vector<double>& values : alone_and_correlated) {
    const auto beyond = [&](double limit) {
      return static_cast<double>(std::ranges::count_if(values, [&](double w) { return std::abs(w) > limit; })) /
             count(values);
    };
    EXPECT_NEAR(moments_of(values).mean, 0, 0.04);
    EXPECT_NEAR(moments_of(values).sigma, 1, 0.035);
    EXPECT_NEAR(beyond(1.96), 0.05, 0.011);
    EXPECT_NEAR(beyond(3.29), 0.001, 0.0013);
    RecordProperty(fmt::format("w of {}", values.size()),
                   fmt::format("mean {:.4f} sigma {:.4f} beyond {:.5f} failed {}", moments_of(values).mean,
                               moments_of(values).sigma, beyond(3.29), failed));
  }
}

TEST(Statistics, ABiasOfOneMdbIsCaughtAtTheStatedPower) {
  for (const double power : {0.8, 0.5}) {
    constexpr int kRuns = 1000;
    int caught = 0;
    for (int run = 0; run < kRuns; ++run) {
      Simulation scene = small_network(seed(run));
      const Solution clean = adjust(scene.network, {.power = power});
      int index = 34 + scene.pick(6);
      while (run % 3 != 0 || clean.observations[index].redundancy < 0.01) {
        index = scene.pick(count(clean.observations));
        if (clean.observations[index].redundancy >= 0.01) break;
      }
      scene.network.observations[index].value += clean.observations[index].mdb;
      const Solution biased = adjust(scene.network);
      caught += std::abs(biased.observations[index].w) > biased.summary.critical_w ? 1 : 0;
    }
    RecordProperty(fmt::format("power {}", power), caught);
    EXPECT_NEAR(1.0 * caught / kRuns, power, 3.5 * std::sqrt(power * (1 - power) / kRuns));
  }
}

TEST(Statistics, StationPosesComeBackWithinTheirSigmas) {
  std::vector<double> errors;
  for (int run = 0; run < 150; ++run) {
    Simulation scene = workshop(seed(run), {.stations = 2, .targets = 10, .tilt = 0.5, .bars = 0});
    for (int point = 0; point < 5; ++point) scene.give(point, Role::fixed);
    for (const StationResult& station : adjust(scene.network).stations) {
      const Matrix3& truth = scene.attitude[station.point];
      EXPECT_LT(rotation_to_vector(station.rotation * truth).norm(), 1e-4);
      errors.push_back((station.tilt.value - std::acos(truth(2, 2))) / station.tilt.sigma);
      const Vector3 zero =
          rotation_from_vector(cross(truth.row(2), Vector3::UnitZ()).normalized() * std::acos(truth(2, 2))) *
          truth.row(1).transpose();
      EXPECT_NEAR(wrap_signed(station.orientations[0].second.value - std::atan2(zero.x(), zero.y())), 0, 1e-4);
    }
  }
  EXPECT_NEAR(moments_of(errors).sigma, 1, 0.2);
}

constexpr Faults kFaults{3e-5, -2e-5, 4e-5, 2e-3, 1.5e-4, 1e-5, -6e-6};

/// One instrument on four stations among steep sights, in one face or both.
Simulation calibration_field(unsigned s, const Faults& faults, bool both_faces) {
  Simulation scene(s);
  scene.faults = faults;
  for (int i = 0; i < 16; ++i) scene.point(fmt::format("T{}", i), scene.in_box({-9, -9, -4}, {9, 9, 7}));
  for (int k = 0; k < 4; ++k) {
    const int station = scene.station(fmt::format("S{}", k), {k % 2 == 0 ? -4.0 : 4.0, k < 2 ? -4.0 : 4.0, 0.5 * k});
    for (int i = 0; i < (both_faces ? 32 : 16); ++i) scene.sight(station, i % 16, {.sd = true, .face_two = i >= 16});
  }
  scene.scale_bar(0, 1);
  scene.network.instruments.resize(1);
  for (Observation& observation : scene.network.observations)
    observation.instrument = std::min(observation.instrument, 0);
  ErrorFlags& flags = scene.network.instruments[0].estimate;
  std::fill_n(flags.begin(), 5, true);
  flags[slot(InstrumentError::first_harmonic) + 2] = flags[slot(InstrumentError::first_harmonic) + 3] = true;
  return scene;
}

TEST(InstrumentErrors, ComeBackWithinTheirSigmas) {
  const std::array planted{kFaults.collimation,     kFaults.trunnion_tilt,  kFaults.vertical_index,
                           kFaults.distance_offset, kFaults.distance_scale, kFaults.circle_cos,
                           kFaults.circle_sin};
  std::array<std::vector<double>, 7> errors;
  for (int run = 0; run < 200; ++run) {
    const Solution solution = adjust(calibration_field(seed(run), kFaults, run % 2 == 0).network);
    ASSERT_EQ(solution.instrument_errors.size(), planted.size());
    for (int k = 0; k < count(planted); ++k) {
      const Estimate& estimate = solution.instrument_errors[k].estimate;
      errors[k].push_back((estimate.value - planted[k]) / estimate.sigma);
    }
    EXPECT_TRUE(solution.instrument_errors[2].significant);
  }
  for (const std::vector<double>& values : errors) {
    EXPECT_NEAR(moments_of(values).mean, 0, 0.25);
    EXPECT_NEAR(moments_of(values).sigma, 1, 0.18);
  }
}

TEST(InstrumentErrors, ActOnVerticalSightsToo) {
  for (const double rise : {4.0, -4.0}) {
    Simulation scene =
        calibration_field(seed(0), {.collimation = 2e-5, .trunnion_tilt = -1e-5, .vertical_index = 4e-5}, true);
    const int plumb = scene.point("plumb", scene.truth[16] + Vector3(4e-4, 4e-4, rise));
    const int first = count(scene.network.observations);
    for (int k = 0; k < 8; ++k) scene.sight(16 + k / 2, plumb, {.sd = true, .face_two = k % 2 == 1});
    for (Observation& observation : scene.network.observations)
      observation.instrument = std::min(observation.instrument, 0);
    const Solution solution = adjust(scene.network);
    for (int i = first; i < count(solution.observations); ++i) EXPECT_LT(std::abs(solution.observations[i].w), 4) << i;
  }
}

TEST(InstrumentErrors, AreCalledSignificantAtTheStatedRateWhenThereAreNone) {
  int significant = 0;
  for (int run = 0; run < 200; ++run) {
    const Solution solution = adjust_from_truth(calibration_field(seed(run), {}, true));
    significant +=
        static_cast<int>(std::ranges::count_if(solution.instrument_errors, &InstrumentErrorResult::significant));
  }
  EXPECT_NEAR(significant / 1400.0, 0.05, 0.022);
}

TEST(InstrumentErrors, ThatTheGeometryCannotDetermineAreReportedAsSuch) {
  // With level sights in one face, collimation is one with the orientation; with no bar, distance scale with the datum.
  Simulation scene(seed(0));
  for (int i = 0; i < 8; ++i) scene.point(fmt::format("T{}", i), scene.in_box({-9, -9, 0}, {9, 9, 0}));
  for (int k = 0; k < 3; ++k) {
    const int station = scene.station(fmt::format("S{}", k), {7.0 * k - 7, k == 1 ? 12.0 : -12.0, 0});
    for (int i = 0; i < 8; ++i) scene.sight(station, i, kPolar);
  }
  for (Observation& observation : scene.network.observations) observation.instrument = 0;
  const int dof = adjust(scene.network).summary.dof;
  std::fill_n(scene.network.instruments[0].estimate.begin(), 5, true);
  const Solution solution = adjust(scene.network);
  for (const InstrumentErrorResult& error : solution.instrument_errors) {
    const bool determined =
        error.error == slot(InstrumentError::vertical_index) || error.error == slot(InstrumentError::distance_offset);
    EXPECT_EQ(known(error.estimate.value), determined) << instrument_error_name(error.error);
  }
  EXPECT_EQ(solution.summary.dof, dof - 2);
  EXPECT_EQ(solution.summary.left_out, 0);
  EXPECT_THAT(joined(solution.warnings),
              HasSubstr("cannot determine collimation of S0, trunnion_tilt of S0, distance_scale of S0"));
}

TEST(VarianceComponents, FindTheInstrumentThatIsWorseThanStated) {
  Simulation scene = workshop(seed(0), {.targets = 150, .pointing = kPolar});
  for (Observation& observation : scene.network.observations) {
    if (observation.instrument == 1 && observation.kind == Kind::zenith) observation.sigma /= 3;
    if (observation.instrument == 2 && observation.kind == Kind::slope_distance) observation.sigma *= 2;
  }
  const Solution solution = adjust(scene.network, {.reweight = true});
  EXPECT_NEAR(solution.summary.sigma0, 1, 0.01);
  for (const VarianceComponent& component : solution.variance_components) {
    if (component.instrument == kNone) continue;
    double expected = 1;
    if (component.instrument == 1 && component.kind == Kind::zenith) expected = 3;
    if (component.instrument == 2 && component.kind == Kind::slope_distance) expected = 0.5;
    EXPECT_NEAR(component.factor.value, expected, 4.5 * expected / std::sqrt(2 * component.redundancy));
    EXPECT_TRUE(expected == 1 || component.p_value < 1e-6);
  }
}

TEST(Weights, PointingKeepsShortSightsHonest) {
  Simulation scene(seed(0));
  scene.pointing_noise = 3e-5;
  for (int i = 0; i < 300; ++i) scene.point(fmt::format("T{}", i), scene.in_box({-2, -2, -1}, {2, 2, 1}));
  for (const Vector3& place : {Vector3(0, -3, 0), Vector3(3.5, 1, 0), Vector3(-40, 9, 2), Vector3(5, 25, 1)}) {
    const int station = scene.station(fmt::format("S{}", place.x()), place);
    for (int i = 0; i < 300; ++i) scene.sight(station, i);
  }
  scene.scale_bar(0, 1);
  EXPECT_GT(adjust(scene.network).summary.sigma0, 1.4);
  for (Point& point : scene.network.points) point.mounting.pointing = 3e-5;
  EXPECT_NEAR(adjust(scene.network).summary.sigma0, 1, 0.065);
}

TEST(Weights, CentringMatchesDisplacingTheEndsAtRandom) {
  Simulation scene(seed(0));
  scene.noise = 0;
  scene.sigma_angle = scene.sigma_distance = 1e-8;
  scene.station("S", {0, 0, 0});
  scene.point("A", {3, 4, 4});
  scene.point("B", {6, 1, 0});
  scene.sight(0, 1, kPolar);
  scene.measure(Kind::horizontal_distance, 0, 1, 1e-8);
  scene.measure(Kind::angle, 0, 1, 1e-8, 2);
  for (int point = 0; point < 3; ++point) scene.give(point, Role::fixed);
  scene.network.points[0].mounting = {.centring = 5e-4, .target_centring = 2e-4};
  const Solution solution = adjust(scene.network);
  for (int i = 0; i < count(solution.observations); ++i) {
    std::vector<double> values;
    for (int draw = 0; draw < 10000; ++draw) {
      std::vector<Vector3> at = scene.truth;
      for (int k = 0; k < 6; ++k) at[k / 2][k % 2] += (k < 2 ? 5e-4 : 2e-4) * scene.normal();
      values.push_back(Simulation::value_of(scene.network.observations[i], at));
    }
    EXPECT_NEAR(solution.observations[i].sigma / moments_of(values).sigma, 1, 0.025) << i;
  }
}

Simulation rounds_scene(unsigned s, int rounds, bool new_zero) {
  Simulation scene(s);
  scene.faults = {.collimation = 5e-5, .vertical_index = -3e-5};
  for (int i = 0; i < 10; ++i) scene.point(fmt::format("T{}", i), scene.in_box({-5, -5, -1}, {5, 5, 1}));
  for (int k = 0; k < 3; ++k) {
    const int station = scene.station(fmt::format("S{}", k), {9.0 * k - 9, k == 1 ? 9.0 : -9.0, 0});
    for (int i = 0; i < 20 * rounds; ++i) {
      if (new_zero && i > 0 && i % 20 == 0) scene.new_set(station);
      scene.sight(station, i % 20 < 10 ? i % 10 : 9 - i % 10, {.sd = true, .face_two = i % 20 >= 10});
    }
  }
  return scene;
}

TEST(Rounds, GiveTheStatisticsOfIso17123) {
  const Simulation scene = rounds_scene(seed(0), 40, true);
  const Solution solution = adjust(scene.network);
  EXPECT_THAT(joined(solution.warnings), HasSubstr("the two faces differ systematically at S0, S1, S2"));
  ASSERT_EQ(solution.rounds.size(), 3U);
  for (const RoundStatistics& rounds : solution.rounds) {
    EXPECT_EQ(rounds.dof_hz, 39 * 9);
    EXPECT_EQ(rounds.dof_v, 39 * 10);
    EXPECT_NEAR(rounds.sigma_hz / scene.sigma_angle, std::sqrt(0.5), 0.1);
    EXPECT_NEAR(rounds.sigma_v / scene.sigma_angle, std::sqrt(0.5), 0.1);
    EXPECT_NEAR(rounds.collimation.value, 5e-5, 4 * rounds.collimation.sigma);
    EXPECT_NEAR(rounds.vertical_index.value, -3e-5, 4 * rounds.vertical_index.sigma);
  }
}

TEST(Rounds, ReadjustingWarnsOfTheFacesAsAdjustingDoes) {
  Simulation scene = rounds_scene(seed(0), 3, true);
  for (Observation& observation : scene.network.observations) observation.sigma *= 30;
  scene.give_all(1e-3);
  EXPECT_THAT(joined(readjust(scene.network).warnings), HasSubstr("the two faces differ systematically"));
}

TEST(Rounds, ReduceToMeansThatLoseNothing) {
  for (const bool new_zero : {true, false}) {
    Simulation scene = rounds_scene(seed(1), 3, new_zero);
    const Solution means = adjust(scene.network, {.reduce_rounds = true});
    EXPECT_EQ(means.summary.observations, 3 * 10 * 3);
    EXPECT_THAT(joined(means.warnings), Not(HasSubstr("two faces")));
    // With the axis errors as unknowns the single readings must give the same points and sigmas.
    for (Instrument& instrument : scene.network.instruments) std::fill_n(instrument.estimate.begin(), 3, true);
    const Solution singles = adjust(scene.network);
    for (int point = 0; point < 10; ++point) {
      const double distance = (means.points[point].position - means.points[0].position).norm();
      EXPECT_NEAR(distance, (singles.points[point].position - singles.points[0].position).norm(), 1e-8);
      EXPECT_NEAR(means.points[point].covariance.trace() / singles.points[point].covariance.trace(), 1, 1e-4);
    }
  }
}

TEST(Rounds, AReadingWithoutAPartnerIsKept) {
  Simulation scene = rounds_scene(seed(2), 2, true);
  scene.faults = {};
  scene.sight(12, scene.point("extra", {1, 1, 3}), kPolar);
  const Solution solution = adjust(scene.network, {.reduce_rounds = true});
  EXPECT_EQ(solution.summary.observations, 4 * 10 * 3 + 3);
  EXPECT_LT(largest_error(scene, solution), 3e-3);
}

}  // namespace
}  // namespace sightline::testing
