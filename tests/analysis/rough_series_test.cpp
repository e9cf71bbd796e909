// Trends of series with spikes, rough epochs and acceleration.

#include <gmock/gmock.h>

#include <random>

#include "monitor/series/trend_analysis.h"
#include "tests/support/checks.h"

namespace sightline::testing {
namespace {

/// Hourly heights with a daily cycle, and noise of 0.3 mm that correlates by `rho`. `movement` takes days.
PointHistory hourly_heights(unsigned s, int epochs, double rho, const std::function<double(double)>& movement) {
  std::mt19937_64 random(s);
  std::normal_distribution normal;
  PointHistory point{"P"};
  double noise = normal(random);
  for (int i = 0; i < epochs; ++i) {
    noise = rho * noise + std::sqrt(1 - square(rho)) * normal(random);
    point.times.push_back(3600.0 * i);
    point.coordinates[2].push_back(50 + 3e-4 * noise + 5e-4 * std::sin(kTurn * i / 24) + movement(i / 24.0));
  }
  return point;
}

AnalysedSeries analysed(PointHistory point, double limit = kMissing) {
  return analyse_trends({std::move(point)}, {.model = {.bootstrap = 0}, .limit = limit, .threads = 1}).series.at(0);
}

double at_rest(double /*days*/) { return 0; }

TEST(RoughSeries, WrongPrismsAreNoMovementAndHideNone) {
  for (const double size : {0.01, 3.0}) {
    for (const double speed : {0.0, 1e-4}) {
      PointHistory point = hourly_heights(seed(0), 480, 0.5, [&](double days) { return speed * days; });
      for (const int i : {0, 17, 200, 201, 433, 479}) point.coordinates[2][i] += size;
      const AnalysedSeries series = analysed(point);
      EXPECT_EQ(series.removed, 6);
      EXPECT_EQ(series.moves(), speed > 0);
      EXPECT_NEAR(series.model.velocity.value * kDaySeconds, speed, 2e-5);
    }
  }
  // A step is no spike, not even in the last epoch.
  for (const double day : {10.0, 479 / 24.0}) {
    const AnalysedSeries series =
        analysed(hourly_heights(seed(0), 480, 0.5, [&](double days) { return days >= day ? 0.01 : 0; }));
    EXPECT_EQ(series.removed, 0);
    EXPECT_TRUE(series.stepped());
  }
}

TEST(RoughSeries, EpochsCountByTheirSigmasAsInWeightedLeastSquares) {
  std::vector<double> errors;
  std::vector<double> ratios;
  for (int run = 0; run < 100; ++run) {
    std::mt19937_64 random(seed(run));
    PointHistory point{"P"};
    Eigen::Matrix2d normal = Eigen::Matrix2d::Zero();
    for (int i = 0; i < 200; ++i) {
      const double sigma = point.sigmas[2].emplace_back(i >= 160 ? 5e-3 : 2e-4);
      const Vector2 row(1, point.times.emplace_back(3600.0 * i));
      point.coordinates[2].push_back(sigma * std::normal_distribution()(random));
      normal += row * row.transpose() / square(sigma);
    }
    const Estimate velocity = analysed(point).model.velocity;
    errors.push_back(velocity.value / velocity.sigma);
    ratios.push_back(velocity.sigma / std::sqrt(normal(0, 0) / (normal(0, 0) * normal(1, 1) - square(normal(0, 1)))));
  }
  EXPECT_NEAR(moments_of(errors).sigma, 1, 0.2);
  EXPECT_NEAR(median(ratios), 1, 0.15);
}

TEST(RoughSeries, SingleRoughEpochsInLastingNoiseAreNoSteps) {
  int stepped = 0;
  for (int run = 0; run < 20; ++run) {
    PointHistory point = hourly_heights(seed(run), 720, 0.95, at_rest);
    for (int i = 0; i < 720; ++i) {
      point.sigmas[2].push_back(i % 37 == 9 ? 5e-3 : 3e-4);
      point.coordinates[2][i] += i % 37 == 9 ? 5e-3 * std::sin(i) : 0;
    }
    stepped += analysed(point).model.of_type(SeriesTerm::Type::step).empty() ? 0 : 1;
  }
  EXPECT_LE(stepped, 1);
}

TEST(RoughSeries, AFailureAndItsLimitAreForecastWithHonestIntervals) {
  constexpr int kRuns = 60;
  // The speed is 3 mm over the time left, from day 20 until a collapse on day 41; the series ends on day 37.
  const double at_limit = (41 - 21 * std::exp(-8 / 3.0)) * kDaySeconds;
  int failures_covered = 0;
  int limits_covered = 0;
  std::vector<double> misses;
  for (int run = 0; run < kRuns; ++run) {
    const AnalysedSeries series =
        analysed(hourly_heights(seed(run), 37 * 24, 0.8,
                                [](double days) { return 3e-3 * std::log1p(-std::max(0.0, days - 20) / 21); }),
                 8e-3);
    const FailureForecast failure = series.acceleration.value_or(Acceleration()).failure;
    const LimitForecast limit = series.forecast.value_or(LimitForecast());
    failures_covered +=
        failure.earliest.failure < 41 * kDaySeconds && failure.latest.failure > 41 * kDaySeconds ? 1 : 0;
    limits_covered += limit.earliest < at_limit && limit.latest > at_limit ? 1 : 0;
    misses.push_back(std::abs(limit.expected - at_limit));
  }
  RecordProperty("failures_covered", failures_covered);
  RecordProperty("limits_covered", limits_covered);
  EXPECT_GE(failures_covered, 0.85 * kRuns);
  EXPECT_GE(limits_covered, 0.85 * kRuns);
  EXPECT_LT(median(misses), kDaySeconds);
}

TEST(RoughSeries, WhatDoesNotAccelerateHasNoFailure) {
  const std::vector<std::function<double(double)>> movements{
      at_rest, [](double days) { return 1e-3 * days; }, [](double days) { return 2e-3 * std::max(0.0, days - 20); },
      [](double days) { return days > 27 ? 5e-3 : 0; }, [](double days) { return -0.02 * std::expm1(-days / 8); }};
  for (int kind = 0; kind < count(movements); ++kind) {
    for (int run = 0; run < 20; ++run)
      EXPECT_FALSE(analysed(hourly_heights(seed(run), 720, 0.8, movements[kind])).acceleration) << kind << " " << run;
  }
}

}  // namespace
}  // namespace sightline::testing
