#include <gtest/gtest.h>

#include <random>

#include "monitor/series/kalman.h"
#include "monitor/series/trend_analysis.h"
#include "tests/support/checks.h"
#include "tests/support/files.h"

namespace sightline::testing {
namespace {

using Type = SeriesTerm::Type;

const SeriesModelOptions kLine{
    TermUse::never, TermUse::never, TermUse::never, TermUse::never, TermUse::never, 0, 0, false, {}, false, 0.05, 0};

/// Hourly, or with uneven spacing and gaps.
std::vector<double> epochs(int size, bool uneven, std::mt19937_64& random) {
  std::vector<double> times{1.8e9};
  while (count(times) < size)
    times.push_back(times.back() + (uneven ? 1200.0 * (1 + random() % 5) * (random() % 30 == 0 ? 10 : 1) : 3600));
  return times;
}

/// With a sigma of 1 mm, and the correlation `rho` after an hour.
std::vector<double> noise_at(const std::vector<double>& times, double rho, std::mt19937_64& random) {
  std::normal_distribution<double> normal(0, 1e-3);
  std::vector<double> values{normal(random)};
  for (int i = 1; i < count(times); ++i) {
    const double kept = std::pow(rho, (times[i] - times[i - 1]) / 3600);
    values.push_back(kept * values.back() + std::sqrt(1 - kept * kept) * normal(random));
  }
  return values;
}

TEST(Collocation, InTimeIsTheWorkedExample) {
  const Collocation exact(
      {{25, 0, 0}, {35, 0, 0}}, Vector2(25, 12), Vector2::Zero(), [](double t) { return 100 / (1 + t / 10); },
      SpatialTrend::none);
  EXPECT_NEAR(exact.at({50, 0, 0}).value, 6.971429, 1e-6);
  EXPECT_NEAR(exact.at({50, 0, 0}).variance, 83.0204, 1e-4);
}

TEST(Collocation, WithATrendIsTheWorkedExample) {
  std::vector<Vector3> places(5);
  for (int i = 0; i < 5; ++i) places[i] = {1.445 * i, 0, 0};
  const Vector values{{0.6108, 1.0863, 2.9034, 4.5925, 6.2714}};
  const CovarianceFunction function{CovarianceShape::gaussian, 0.126, 1 / 0.6};
  const Collocation all(places, values, Vector::Constant(5, 0.01), function, SpatialTrend::linear);
  EXPECT_LT((all.trend().head<2>() - Vector2(0.3252, 0.9891)).norm(), 1e-4);
  EXPECT_LT(
      (all.trend_covariance().topLeftCorner<2, 2>() - Eigen::Matrix2d{{0.1136, -0.0234}, {-0.0234, 0.0081}}).norm(),
      1e-4);
  for (int i = 0; i < 4; ++i) {
    const Collocation::Prediction between = all.at({1.445 * (i + 0.5), 0, 0});
    EXPECT_NEAR(between.signal, (std::array{-0.2221, -0.5590, -0.1052, 0.1082})[i], 1e-4);
    EXPECT_NEAR(between.variance, (std::array{0.0131, 0.0121, 0.0121, 0.0131})[i], 1e-4);
  }
  const Collocation::Prediction last = Collocation({places.begin(), places.end() - 1}, values.head(4),
                                                   Vector::Constant(4, 0.01), function, SpatialTrend::linear)
                                           .at(places[4]);
  EXPECT_NEAR(all.leave_one_out().errors[4], last.value - values[4], 1e-10);
  EXPECT_NEAR(all.leave_one_out().variances[4], last.variance + 0.01, 1e-10);
}

TEST(Series, TheVarianceOfASlopeIsThatOfTheWorkedExample) {
  std::mt19937_64 random(1);
  const SerialRegression regression(epochs(500, false, random));
  const Vector slope = Vector::LinSpaced(500, -1, 1);
  for (const auto& [rho, factor] : {std::pair(0.5, 2.98), {0.8, 8.76}}) {
    // With T the whitening, the ordinary slope has the variance |T⁻ᵀ x|² / |x|⁴.
    const Matrix whitening = regression.whiten(Matrix::Identity(500, 500), std::atanh(rho));
    EXPECT_NEAR(solve_square(whitening.transpose(), slope).squaredNorm() / slope.squaredNorm(), factor, 0.005);
  }
}

TEST(Series, UnevenEpochsGiveTheDenseGeneralisedLeastSquares) {
  std::mt19937_64 random(seed(1));
  const std::vector<double> times = epochs(60, true, random);
  const Vector values = Eigen::Map<const Vector>(noise_at(times, 0.7, random).data(), 60);
  SerialRegression regression(times);
  Matrix design = Matrix::Ones(60, 2);
  Matrix correlation(60, 60);
  for (int i = 0; i < 60; ++i) {
    design(i, 1) = (times[i] - times[0]) / 1e5;
    for (int j = 0; j < 60; ++j)
      correlation(i, j) = std::pow(0.7, std::abs(times[i] - times[j]) / regression.spacing());
  }
  const std::vector<int> terms{regression.add(design.col(0)), regression.add(design.col(1))};
  const SerialRegression::Solved solved =
      regression.solve(terms, regression.add(values), std::atanh(0.7), 0).value_or(SerialRegression::Solved());
  const Matrix weighted = solve_square(correlation, design);
  const Matrix cofactors = solve_square(inner_product(design, weighted), Matrix::Identity(2, 2));
  ASSERT_EQ(solved.dof, 58);
  EXPECT_LT((solved.cofactors - cofactors).norm(), 1e-10);
  EXPECT_LT((solved.coefficients - product(cofactors, inner_product(weighted, values))).norm(), 1e-13);
}

TEST(Series, PureNoiseSeldomShowsATrend) {
  for (const auto& [size, uneven, chosen] :
       {std::tuple(30, false, false), {100, true, false}, {500, false, false}, {50, true, true}, {200, false, true}}) {
    std::mt19937_64 random(seed(size));
    const std::vector<double> times = epochs(size, uneven, random);
    const SeriesFitter fitter(times, {}, chosen ? SeriesModelOptions{.bootstrap = 0} : kLine);
    const int runs = chosen ? 1000 : 2000;
    int alarms = 0;
    double squares = 0;
    for (int run = 0; run < runs; ++run) {
      const SeriesModel model = fitter.fit(noise_at(times, 0.8, random));
      alarms += model.significant ? 1 : 0;
      squares += square(model.velocity.value / model.velocity.sigma) / runs;
    }
    std::printf("%d epochs: %.1f %% alarms, errors of %.2f sigmas\n", size, 100.0 * alarms / runs, std::sqrt(squares));
    EXPECT_LE(alarms, 0.08 * runs) << size;
    EXPECT_GE(alarms, 0.02 * runs) << size;
    EXPECT_NEAR(std::sqrt(squares), 1, 0.15) << size;
  }
}

TEST(Series, FindsAStepACycleAndTheTemperatureFarFromTheOrigin) {
  std::mt19937_64 random(seed(2));
  const std::vector<double> times = epochs(1500, true, random);
  std::vector<double> values = noise_at(times, 0.6, random);
  std::vector<double> warmth = noise_at(times, 0.9, random);
  for (int i = 0; i < count(times); ++i) {
    warmth[i] = 15 + 4e3 * warmth[i];
    values[i] += 5e6 + 1e-9 * (times[i] - times[0]) + (i >= 900 ? 8e-3 : 0) +
                 2e-3 * std::cos(kTurn * (times[i] - times[0] - 7200) / 86400) + 3e-4 * warmth[i];
  }
  const SeriesModel model = SeriesFitter(times, warmth, {}).fit(values);
  ASSERT_EQ(model.describe(), "linear + daily + temperature + 1 step");
  const auto expect_near = [](const Estimate& found, double truth) {
    EXPECT_NEAR(found.value, truth, std::min(4 * found.sigma, truth / 2));
  };
  expect_near(model.velocity, 1e-9);
  expect_near(model.of_type(Type::step)[0].second, 8e-3);
  expect_near(model.of_type(Type::temperature)[0].second, 3e-4);
  expect_near(model.cycles()[0].amplitude, 2e-3);
  EXPECT_EQ(model.of_type(Type::step)[0].first.value, times[900]);
  EXPECT_NEAR(model.cycles()[0].peak, times[0] + 7200, 1800);
  EXPECT_NEAR(model.rho, 0.6, 0.08);
  EXPECT_NEAR(model.bootstrap_sigma / model.velocity.sigma, 1, 0.25);
}

TEST(Series, EqualStepsDoNotHideEachOther) {
  for (const auto& [size, every] : {std::pair(23, 8), {32, 8}}) {
    std::mt19937_64 random(seed(size));
    const std::vector<double> times = epochs(size, false, random);
    std::vector<double> values = noise_at(times, 0, random);
    for (int i = 0, level = 0; i < size; ++i) {
      level += i > 0 && i % every == 0 ? 1 : 0;
      values[i] -= 0.1 * level;
    }
    const auto steps = SeriesFitter(times, {}, {}).fit(values).of_type(Type::step);
    ASSERT_EQ(count(steps), (size - 1) / every);
    for (int k = 0; k < count(steps); ++k) {
      EXPECT_EQ(steps[k].first.value, times[(k + 1L) * every]);
      EXPECT_NEAR(steps[k].second.value, -0.1, 5e-3);
    }
  }
}

TEST(Series, ChoosesCurvesAndAYearlyCycle) {
  std::mt19937_64 random(seed(3));
  std::vector<double> times(400);
  for (int i = 0; i < 400; ++i) times[i] = 3.0 * i * kDaySeconds;
  const std::vector<std::pair<std::string, std::function<double(double)>>> cases{
      {"chebyshev:3", [](double u) { return 0.05 * u * u * u; }},
      {"spline:1", [](double u) { return 0.6 * std::pow(std::abs(u), 3); }},
      {"linear + yearly", [&](double u) { return 0.01 * std::sin(kPi * u * times.back() / kYearSeconds); }}};
  for (const auto& [name, truth] : cases) {
    std::vector<double> values = noise_at(times, 0, random);
    for (int i = 0; i < 400; ++i) values[i] += truth(2 * times[i] / times.back() - 1);
    for (const bool aicc : {false, true})
      EXPECT_EQ(SeriesFitter(times, {}, {.aicc = aicc}).fit(values).describe(), name);
  }
}

TEST(Series, TheForecastCoversTheTrueTime) {
  std::mt19937_64 random(seed(4));
  const std::vector<double> times = epochs(200, true, random);
  const SeriesFitter fitter(times, {}, kLine);
  const double truth = times[0] + 0.03 / 1e-8;
  int covered = 0;
  for (int run = 0; run < 500; ++run) {
    std::vector<double> values = noise_at(times, 0.6, random);
    for (int i = 0; i < 200; ++i) values[i] -= 1e-8 * (times[i] - times[0]);
    const SeriesModel model = fitter.fit(values);
    const LimitForecast forecast = forecast_limit(model, 0.03);
    covered += forecast.earliest <= truth && truth <= forecast.latest ? 1 : 0;
    EXPECT_TRUE(forecast_limit(model, 0.002).reached);
  }
  EXPECT_NEAR(covered, 475, 18);
}

TEST(Series, SpectrumAndCorrelationFindAPeriodAndADelay) {
  std::mt19937_64 random(seed(5));
  TimeSeries wave{epochs(2000, true, random)};
  for (const double time : wave.times) wave.values.push_back(3 * std::sin(kTurn * time / 30000));
  const AmplitudeSpectrum spectrum = amplitude_spectrum(wave);
  const auto peak = std::ranges::max_element(spectrum.amplitudes);
  EXPECT_NEAR(*peak, 3, 0.15);
  EXPECT_NEAR(1 / spectrum.frequencies[peak - spectrum.amplitudes.begin()], 30000, 30);

  const TimeSeries first{wave.times, noise_at(wave.times, 0.8, random)};
  TimeSeries second = first;
  for (double& time : second.times) time += 5 * 1200;
  const LagCovariance cross = lag_covariance(first, second, 1200, -10, 10);
  EXPECT_EQ(cross.lags[std::ranges::max_element(cross.correlations) - cross.correlations.begin()], 5 * 1200);
  EXPECT_NEAR(lag_covariance(first, first, 1200, 0, 3).correlations[3], 0.8, 0.05);
}

TEST(Series, TheSmootherIsTheDenseSolution) {
  const TimeSeries series{{0, 2, 3, 7, 8, 11}, {0.3, 1.1, 0.8, 2.9, 2.7, 2.0}};
  const double wander = 0.05;
  Matrix normal = Matrix::Zero(12, 12);
  Vector right = Vector::Zero(12);
  for (Eigen::Index i = 0; i < 6; ++i) {
    normal(2 * i, 2 * i) += 1 / 0.04;
    right[2 * i] = series.values[i] / 0.04;
    if (i == 0) continue;
    const double gap = series.times[i] - series.times[i - 1];
    const Matrix change{{-1, -gap, 1, 0}, {0, -1, 0, 1}};
    normal.block(2 * i - 2, 2 * i - 2, 4, 4) += inner_product(
        change, solve_square(wander * Matrix{{gap * gap * gap / 3, gap * gap / 2}, {gap * gap / 2, gap}}, change));
  }
  const Matrix covariance = solve_square(normal, Matrix::Identity(12, 12));
  const Vector best = product(covariance, right);
  const SmoothedSeries smoothed = smooth_series(series, 0.2, wander);
  for (Eigen::Index i = 0; i < 6; ++i) {
    EXPECT_NEAR(smoothed.values[i], best[2 * i], 1e-10);
    EXPECT_NEAR(smoothed.velocities[i], best[2 * i + 1], 1e-10);
    EXPECT_NEAR(square(smoothed.sigmas[i]), covariance(2 * i, 2 * i), 1e-10);
    EXPECT_NEAR(square(smoothed.velocity_sigmas[i]), covariance(2 * i + 1, 2 * i + 1), 1e-10);
  }
}

TEST(Series, TheFilterOfAConstantIsTheWorkedExample) {
  KalmanFilter prior;
  prior.covariance.topLeftCorner<3, 3>() = 100 * Matrix3::Identity();
  prior.update({0, Vector3::Constant(7), 4 * Matrix3::Identity()});
  EXPECT_LT((Vector2(prior.state[0], prior.covariance(0, 0)) - Vector2(6.730769, 3.846154)).norm(), 1e-6);
  KalmanFilter plain{.state = {7, 7, 7, 0, 0, 0}};
  plain.covariance.topLeftCorner<3, 3>() = 4 * Matrix3::Identity();
  for (KalmanFilter* filter : {&prior, &plain}) filter->update({0, Vector3::Constant(5), Matrix3::Identity()});
  EXPECT_LT((Vector2(prior.state[0], prior.covariance(0, 0)) - Vector2(5.357143, 0.793651)).norm(), 1e-6);
  EXPECT_LT((Vector2(plain.state[0], plain.covariance(0, 0)) - Vector2(5.4, 0.8)).norm(), 1e-12);
}

TEST(CommonMotion, OfTheTideGaugesIsTheWorkedExample) {
  REQUIRE_SHARED_DATA();
  const auto years = read_rows(shared_data("series/tide-gauges.csv"));
  Matrix table(count(years), 13);
  for (int i = 0; i < count(years); ++i) {
    int gauge = 0;
    for (const auto& [name, level] : years[i]) {
      if (name != "year") table(i, gauge++) = std::stod(level);
    }
  }
  EXPECT_LT(
      (principal_components(table, 4, false).singular_values - Vector{{32163.605, 377.328, 99.206, 52.341}}).norm(),
      1e-3);
  EXPECT_LT((principal_components(table, 4).variances - Vector{{98762.035, 3398.055, 419.683, 92.774}}).norm(), 1e-3);
}

TEST(CommonMotion, FillsGapsDownToTheNoise) {
  for (const int series : {12, 90}) {
    std::mt19937_64 random(seed(series));
    const auto drawn = [&](int height, int width) {
      return Matrix(Matrix::NullaryExpr(height, width, [&] { return std::normal_distribution()(random); }));
    };
    const Matrix truth = product(drawn(200, 2), drawn(2, series)).array() + 1000;
    Matrix table = truth + 0.05 * drawn(200, series);
    for (double& value : table.reshaped()) value = random() % 7 == 0 ? kMissing : value;
    const CommonMotion common = principal_components(table, 3);
    EXPECT_TRUE(common.converged);
    EXPECT_GT(common.shares.head(2).sum(), 0.99);
    EXPECT_NEAR(common.sigma_rest, 0.05, 0.01);
    EXPECT_LT(table.array().isNaN().select(common.filled - truth, 0).norm() / std::sqrt(common.gaps), 0.05);
  }
}

TEST(Field, ItsErrorMapCoversRandomFields) {
  std::mt19937_64 random(seed(6));
  std::uniform_real_distribution<double> across(0, 30);
  const std::vector<double> times = epochs(12, false, random);
  double squares = 0;
  constexpr int kRuns = 20;
  for (int run = 0; run < kRuns; ++run) {
    std::vector<Vector3> places(50);
    for (Vector3& place : places) place = {across(random), across(random), kMissing};
    const CovarianceFunction function{CovarianceShape::markov, 1e-4, 6};
    const Spectrum modes = spectrum(Matrix::NullaryExpr(
        50, 50, [&](Eigen::Index i, Eigen::Index j) { return function((places[i] - places[j]).head<2>().norm()); }));
    const Vector moved = product(modes.vectors, modes.values.unaryExpr([&](double value) {
      return std::sqrt(value) * std::normal_distribution()(random);
    }));
    TrendOptions options{.model = kLine, .components = 0, .threads = 1};
    std::vector<PointHistory> points;
    for (int p = 0; p < 40; ++p) {
      PointHistory& point = points.emplace_back(
          PointHistory{std::to_string(p), times, {noise_at(times, 0, random), noise_at(times, 0, random)}});
      for (int i = 0; i < 12; ++i) {
        point.coordinates[0][i] += places[p].x() + moved[p] * i / 11;
        point.coordinates[1][i] += places[p].y();
      }
    }
    for (int p = 40; p < 50; ++p) options.field.places.emplace_back("", places[p]);
    const DisplacementField field = analyse_trends(points, options).field.value_or(DisplacementField());
    for (int k = 0; k < 10; ++k) {
      const Estimate found = field.components.at(0).displacements[k];
      squares += square((found.value - moved[40 + k]) / found.sigma) / (10 * kRuns);
    }
  }
  EXPECT_NEAR(std::sqrt(squares), 1, 0.2);
}

}  // namespace
}  // namespace sightline::testing
