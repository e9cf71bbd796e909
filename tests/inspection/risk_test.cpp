#include "tests/inspection/block.h"
#include "tests/support/live.h"

namespace sightline::testing {
namespace {

double normal_below(double value) { return std::erfc(-value / std::numbers::sqrt2) / 2; }

RiskCase normal_case(double actual, double sigma, double lower, double upper, const ProcessPrior& process = {}) {
  const double reach = coverage_factor(0.95, 0) * sigma;
  return {.actual = actual, .uncertainty = {sigma, reach, reach}, .lower = lower, .upper = upper, .process = process};
}

TEST(Risk, NormalDistributionsGiveTheirClosedForms) {
  Simulation random(seed(0));
  for (int run = 0; run < 100; ++run) {
    const double sigma = std::pow(10, random.uniform(-2.5, 0));
    const ProcessPrior process{random.uniform(-0.5, 0.5), random.uniform(0.4, 1)};
    const double actual = 1 + sigma * random.uniform(-2, 0.7);
    const Risk risk = assess_risk(normal_case(actual, sigma, -1, 1, process));
    EXPECT_NEAR(risk.conforming, normal_below((1 - actual) / sigma) - normal_below((-1 - actual) / sigma), 1e-12);
    const double variance = 1 / (1 / square(sigma) + 1 / square(process.sigma));
    const double mean = variance * (actual / square(sigma) + process.mean / square(process.sigma));
    EXPECT_NEAR(risk.conforming_with_process,
                normal_below((1 - mean) / std::sqrt(variance)) - normal_below((-1 - mean) / std::sqrt(variance)), 1e-6);
  }
  // With the process centred on a single limit, each risk is an orthant of two correlated normal variables.
  const Risk centred = assess_risk(normal_case(0, 0.3, -kInfinity, 0, {0, 1}));
  EXPECT_NEAR(centred.simple.consumer, std::atan(0.3) / kTurn, 1e-7);
  EXPECT_NEAR(centred.simple.producer, std::atan(0.3) / kTurn, 1e-7);
  EXPECT_FALSE(known(assess_risk(normal_case(5, 0.1, -1, 1, {0, 0.3})).conforming_with_process));
}

TEST(Risk, TheGlobalRisksOfAZoneAreThoseOfASimulatedProduction) {
  std::mt19937 engine(seed(0));
  std::gamma_distribution<double> process(4, 0.25);
  std::normal_distribution<double> error(0, 0.25);
  RiskCase measured = normal_case(1, 0.25, -kInfinity, 2, {1, 0.5});
  measured.positive = true;
  const Risk risk = assess_risk(measured);
  constexpr int kParts = 2000000;
  Vector2 shares = Vector2::Zero();
  for (int part = 0; part < kParts; ++part) {
    const double truth = process(engine);
    const bool accepted = truth + error(engine) + measured.uncertainty.above <= 2;
    if (accepted != (truth <= 2)) shares[accepted ? 0 : 1] += 1.0 / kParts;
  }
  EXPECT_NEAR(risk.guarded.consumer, shares[0], 4 * std::sqrt(shares[0] / kParts));
  EXPECT_NEAR(risk.guarded.producer, shares[1], 4 * std::sqrt(shares[1] / kParts));
}

TEST_F(Block, InAProductionRunAsManyPartsConformAsTheirProbabilitiesSay) {
  const PointSet bare = points;
  const std::string faces = features;
  const std::vector<std::string> texts{
      "type = 'diameter', feature = 'H', nominal = 20, tolerance = 0.02, process = {mean = 20.01, sigma = 0.01}",
      "type = 'position', feature = 'H', datums = ['A', 'B', 'C'], tolerance = 0.1, process = {mean = 0.075, sigma = "
      "0.039}",
      "type = 'roundness', feature = 'H', tolerance = 0.07, process = {mean = 0.06, sigma = 0.02}"};
  sigma = 6e-6;
  // For each characteristic, over its undecided parts: their number, how many conform, and the sum of their
  // probabilities.
  std::array<Vector3, 3> sums{Vector3::Zero(), Vector3::Zero(), Vector3::Zero()};
  for (int part = 0; part < 500; ++part) {
    points = bare;
    features = faces;
    const double radius = 10.005 + 0.005 * random.normal();
    const Vector2 off = 0.03 * Vector2(random.normal(), random.normal());
    const double oval = std::abs(0.03 + 0.01 * random.normal());
    rings(
        "H", "circle", {{50 + off.x(), 50 + off.y(), 0}},
        [&](double turn, int) { return radius + oval * std::cos(2 * turn); },
        "nominal = [50, 50, 0], nominal_direction = 'z'");
    add_noise(random, sigma, points);
    const Inspection seen = run(texts);
    const std::array conforms{std::abs(2 * radius - 20) < 0.02, 2 * off.norm() < 0.1, 2 * oval < 0.07};
    for (int k = 0; k < 3; ++k) {
      const CharacteristicResult& result = seen.characteristics[k];
      if (result.verdict == Conformity::undecided)
        sums[k] += Vector3(1, conforms[k] ? 1 : 0, result.risk.probability());
    }
  }
  for (const Vector3& own : sums) {
    fmt::print("undecided {}, conforming {}, expected {:.1f}\n", own[0], own[1], own[2]);
    EXPECT_GT(own[0], 50);
    EXPECT_NEAR(own[1], own[2], 3 * std::sqrt(own[0] / 4));
  }
}

TEST_F(Block, TheProcessIsLearntFromEarlierPartsButNotFromThisOne) {
  const std::string plan =
      scratch.write("p.toml",
                    "units.length = 'mm'\nmeasurement = {sigma = 0.01, trials = 40}\n"
                    "characteristic = [{type = 'x', feature = 'P', nominal = 10, tolerance = 0.1}]");
  const auto inspect_part = [&](int serial, double x, bool learn) {
    std::vector<std::string> words{"inspect",
                                   plan,
                                   scratch.write("p.csv", fmt::format("id,x,y,z\nP,{},0,0\n", x)),
                                   "--serial",
                                   std::to_string(serial),
                                   "-o",
                                   scratch.path(fmt::format("parts/{}", serial))};
    if (learn) words.insert(words.end(), {"--earlier", scratch.path("parts")});
    return json_from(words);
  };
  inspect_part(0, 10, false);
  EXPECT_THAT(inspect_part(1, 10.03, true)["warning_codes"], ::testing::Contains("too_few_parts"));
  for (const int serial : {2, 3, 4}) inspect_part(serial, 10 + 0.03 * serial - (serial > 2 ? 0.15 : 0), false);
  inspect_part(9, 15, false);
  const nlohmann::json last = inspect_part(9, 10.1, true)["characteristics"][0];
  EXPECT_NEAR(last["probability_conforming"], 0.5, 1e-6);
  EXPECT_EQ(last["risk"]["process"]["parts"], 5);
  EXPECT_NEAR(last["risk"]["process"]["mean"], 10 * kMm, 1e-12);
  EXPECT_NEAR(last["risk"]["process"]["sigma"], std::sqrt(0.00225 - 0.0001) * kMm, 2e-7);
  EXPECT_GT(last["risk"]["probability_conforming"], 0.55);
  EXPECT_THAT(read_file(scratch.path("parts/9/report.html")), ::testing::HasSubstr("where its true value lies"));
}

}  // namespace

}  // namespace sightline::testing
