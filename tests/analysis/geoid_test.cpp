#include <fmt/format.h>
#include <gmock/gmock.h>

#include "adjust/geoid/local_geoid.h"
#include "io/geoid/geoid_model_file.h"
#include "tests/support/buried_masses.h"
#include "tests/support/checks.h"
#include "tests/support/files.h"
#include "tests/support/live.h"

namespace sightline::testing {
namespace {

using nlohmann::json;
using ::testing::Contains;
using ::testing::HasSubstr;

TEST(Geoid, EveryCovarianceIsADerivativeOfThatOfThePotential) {
  const PotentialCovariance function{5e-5, 900, 1.5};
  // The defining sum, for points with heights. A quantity is minus its derivative along one axis.
  const auto potential = [&](const Vector3& a, const Vector3& b) {
    double sum = 0;
    double shares = 0;
    for (int layer = 0; layer < 5; ++layer) {
      const double depth = 900 * std::pow(3, layer);
      shares += std::pow(3, -1.5 * layer);
      sum += std::pow(3, -1.5 * layer) * std::pow(depth, 3) / 2 /
             std::hypot(a.x() - b.x(), a.y() - b.y(), a.z() + b.z() + depth);
    }
    return sum / shares * square(5e-5 / kNormalGravity);
  };
  const auto apply = [](int quantity, const Vector3& at, const std::function<double(const Vector3&)>& field) {
    const Vector3 step = Vector3::Unit(std::array{0, 1, 0, 2}[quantity]);
    return quantity == 0 ? field(at) : (field(at - step) - field(at + step)) / 2;
  };
  const Vector3 first(100, -300, 0);
  const Vector3 second(650, 420, 0);
  for (int pair = 0; pair < 16; ++pair) {
    const double expected = apply(pair / 4, first, [&](const Vector3& a) {
      return apply(pair % 4, second, [&](const Vector3& b) { return potential(a, b); });
    });
    EXPECT_NEAR(FieldKernel(function)({first.head<2>(), static_cast<FieldQuantity>(pair / 4)},
                                      {second.head<2>(), static_cast<FieldQuantity>(pair % 4)}) /
                    expected,
                1, 1e-4)
        << pair;
  }
  EXPECT_NEAR(
      std::sqrt(FieldKernel(function)({{0, 0}, FieldQuantity::dg}, {{0, 0}, FieldQuantity::dg})) * kNormalGravity, 5e-5,
      1e-15);
}

TEST(Geoid, BuriedMassesAreFoundWithHonestSigmasAndItsGridAgrees) {
  std::array<double, kFieldQuantities> covered{};
  std::vector<double> shares;
  constexpr int kFields = 12;
  for (int run = 0; run < kFields; ++run) {
    Simulation random(seed(run));
    const BuriedMasses field(random, 30, 1800, true);
    const LocalGeoid geoid(field.survey(random, 150, 20, 4), {});
    const GeoidGrid grid = geoid.grid({0, 0}, {20000, 20000});
    std::vector<Vector2> places(50);
    for (Vector2& place : places) place = {random.uniform(2000, 18000), random.uniform(2000, 18000)};
    const std::vector<FieldEstimates> found = geoid.predict(places);
    std::vector<double> truths;
    double squares = 0;
    for (int i = 0; i < count(places); ++i) {
      for (int k = 0; k < kFieldQuantities; ++k)
        covered[k] +=
            std::abs(found[i][k].value - field.at(places[i], static_cast<FieldQuantity>(k))) < 1.96 * found[i][k].sigma
                ? 1
                : 0;
      squares += square(found[i][0].value - truths.emplace_back(field.at(places[i], FieldQuantity::n)));
      EXPECT_NEAR(grid.at(places[i]).height, found[i][0].value, 2e-5);
      EXPECT_NEAR((grid.at(places[i]).lean - Vector2(found[i][2].value, found[i][1].value)).norm(), 0,
                  0.01 * kDegree / 3600);
    }
    shares.push_back(std::sqrt(squares / count(places)) / moments_of(truths).sigma);
  }
  EXPECT_LT(std::ranges::max(shares), 0.15);
  for (const double times : covered) EXPECT_NEAR(times / (50 * kFields), 0.95, 0.05);
}

TEST(Geoid, AMissIsThatOfASolutionWithoutTheValueAndBlundersOfEachKindAreFound) {
  Simulation random(seed(0));
  std::vector<FieldValue> values = BuriedMasses(random, 30, 2500, true).survey(random, 150, 20, 4);
  const LocalGeoid clean(values, {});
  // The peak above a shallow mass may pass for a blunder; the benchmark gives that rate.
  EXPECT_LE(std::ranges::count_if(clean.values, &CheckedValue::blunder), 1);
  for (const int out : {3, 160, 192}) {
    std::vector<FieldValue> others = values;
    others.erase(others.begin() + out);
    const Estimate predicted =
        LocalGeoid(others, {clean.covariance}).predict({values[out].place})[0][static_cast<int>(values[out].quantity)];
    EXPECT_NEAR(clean.values[out].miss.value, values[out].value - predicted.value, 1e-4 * values[out].sigma);
  }
  for (const int bad : {3, 160, 192}) values[bad].value += 15 * clean.values[bad].miss.sigma;
  const LocalGeoid spoilt(values, {});
  for (int i = 0; i < count(values); ++i)
    EXPECT_EQ(spoilt.values[i].blunder, clean.values[i].blunder || i == 3 || i == 160 || i == 192) << i;
}

TEST(GeoidProgram, WhatTheDataCannotDetermineIsNamed) {
  const Scratch scratch;
  std::string gravity = "id,x,y,dg[mGal],sigma_dg\n";
  for (int k = 0; k < 16; ++k)
    gravity +=
        fmt::format("G{},{},{},{},0.2\n", k, 500 * (k % 4), 500 * (k / 4), 5 * std::sin(k % 4) + std::floor(k / 4.0));
  const std::string places = scratch.write("places.csv", "id,x,y\nA,700,700\n");
  const json open = json_from({"geoid", scratch.write("g.csv", gravity), "--at", places, "--check"}, 3);
  EXPECT_THAT(open["warning_codes"], Contains("geoid_undetermined"));
  EXPECT_GT(open["places"][0]["sigma_n"], 10);
  EXPECT_LT(open["places"][0]["sigma_dg"], 1e-5);
  EXPECT_THAT(json_from({"geoid", scratch.path("g.csv"), "--save", scratch.path("m.json")}, 1)["error"],
              HasSubstr("cannot determine the tilt"));
  EXPECT_THAT(json_from({"geoid", scratch.write("few.csv", "x,y,n,sigma_n\n0,0,1,0.01\n9,9,1,0.01\n")}, 1)["error"],
              HasSubstr("too few data"));
  EXPECT_THAT(json_from({"geoid", scratch.write("bare.csv", "x,y,n\n0,0,1\n")}, 2)["error"],
              HasSubstr("bare.csv:2: sigma_n is missing"));
  EXPECT_THAT(json_from({"geoid", scratch.write("g.csv", "x,y,dg\n0,0,980612\n")}, 2)["error"],
              HasSubstr("normal gravity"));
}

/// Two stations and three targets on a sphere with a bump in its geoid, read without errors by plain geometry.
class HallOnAGeoid : public ::testing::Test {
 protected:
  static double height(double x, double y) {
    return 40 + 2e-5 * x - 1e-5 * y + 0.004 * std::sin(x / 150) * std::cos(y / 200);
  }

  static Vector3 up_at(const Vector3& place) {
    const Vector3 slope(height(place.x() + 0.5, place.y()) - height(place.x() - 0.5, place.y()),
                        height(place.x(), place.y() + 0.5) - height(place.x(), place.y() - 0.5), 0);
    return ((place + Vector3(0, 0, kRadius)).normalized() - slope).normalized();
  }
  static double level_of(const Vector3& place) {
    return (place + Vector3(0, 0, kRadius)).norm() - kRadius - height(place.x(), place.y());
  }

  HallOnAGeoid() {
    std::string grid = "x,y,n\n";
    for (int k = 0; k < 41 * 21; ++k)
      grid += fmt::format("{0},{1},{2}\n", 20 * (k % 41) - 100, 20 * (k / 41) - 200,
                          height(20 * (k % 41) - 100, 20 * std::floor(k / 41.0) - 200));
    scratch.write("grid.csv", grid);
    std::string readings = "station,target,hz,v,sd\n";
    for (const char* station : {"S1", "S2"}) {
      const Vector3 up = up_at(truth.at(station));
      const Vector3 right = cross(Vector3::UnitY(), up).normalized();
      for (const char* target : {"A", "B", "C"}) {
        const Vector3 line = truth.at(target) - truth.at(station);
        readings += fmt::format("{},{},{},{},{}\n", station, target,
                                wrap_positive(std::atan2(line.dot(right), line.dot(cross(up, right)))) / kGon,
                                angle_between(line, up) / kGon, line.norm());
      }
    }
    scratch.write("readings.csv", readings);
    scratch.write("levels.csv", fmt::format("from,to,dh,sigma\nA,C,{},1e-5\nC,L,{},1e-5\n",
                                            level_of(truth.at("C")) - level_of(truth.at("A")),
                                            level_of(truth.at("L")) - level_of(truth.at("C"))));
    scratch.write("points.csv", "id,x,y,z,role\nA,0,0,0,fixed\nB,300,60,2,fixed\nL,400,-100,0,free\n");
  }

  std::string job(const std::string& earth) const {
    return scratch.write(
        "job.toml",
        "points = 'points.csv'\nobservations = ['readings.csv', 'levels.csv']\n"
        "instrument = {sigma_hz = '0.1 mgon', sigma_v = '0.1 mgon', sigma_distance = '0.05 mm', levelled = true}\n"
        "[earth]\norigin = ['0 m', '0 m']\nrefraction = 0\n" +
            earth);
  }

  static constexpr double kRadius = 6371000;
  Scratch scratch;
  std::map<std::string, Vector3> truth{{"A", {0, 0, 0}},        {"B", {300, 60, 2}},    {"C", {600, -20, 1}},
                                       {"S1", {140, -70, 1.5}}, {"S2", {450, 90, 1.7}}, {"L", {400, -100, 3}}};
};

TEST_F(HallOnAGeoid, EachStationStandsOnItsOwnPlumbLineAndLevellingFollowsIt) {
  const json result = json_from({"adjust", job("geoid = 'grid.csv'")});
  EXPECT_LT(result["summary"]["sigma0"], 0.2);
  for (const json& point : result["points"]) {
    const Vector3& place = truth.at(point["id"]);
    EXPECT_NEAR(point["z"], place.z(), 1e-5) << point["id"];
    EXPECT_NEAR(point["geoid_height"], height(place.x(), place.y()), 1e-6);
  }
  EXPECT_GT(json_from({"adjust", job("model = 'sphere'")})["summary"]["sigma0"], 3);
  EXPECT_EQ(json_from({"compare", job("geoid = 'grid.csv'"), scratch.path("job.toml"), "--check"})["schema"],
            "sightline.compare/1");
}

TEST_F(HallOnAGeoid, AGeoidThatIsElsewhereOrNoGridIsRefused) {
  scratch.write("far.csv", "x,y,n\n5000,0,1\n6000,0,1\n5000,900,1\n6000,900,1\n");
  EXPECT_THAT(json_from({"adjust", job("geoid = 'far.csv'")}, 1)["error"], HasSubstr("does not cover"));
  scratch.write("far.csv", "x,y,n\n0,0,1\n600,0,1\n0,900,1\n");
  EXPECT_THAT(json_from({"adjust", job("geoid = 'far.csv'")}, 2)["error"], HasSubstr("no whole grid"));
  EXPECT_THAT(json_from({"adjust", job("geoid = 'grid.csv'\nmodel = 'flat'")}, 2)["error"], HasSubstr("lies over"));
}

TEST(GeoidProgram, TheExampleNamesItsBlunderAndItsSavedModelAndGridGiveItsPredictions) {
  const Scratch scratch;
  const json result = json_from(
      {"geoid", "config/geoid/values.csv", "--at", "config/geoid/tunnel.csv", "--save", scratch.path("model.json")});
  for (const json& value : result["values"]) EXPECT_EQ(value["blunder"], value["id"] == "G31");
  json_from({"geoid", "config/geoid/values.csv", "--grid", "250 m", "-o", scratch.path("out")});
  for (const std::string& path : {scratch.path("model.json"), scratch.path("out/places.csv")}) {
    const auto grid = read_geoid_model(path);
    for (const json& place : result["places"]) {
      const GeoidGrid::Value value = grid->at({place["x"].get<double>(), place["y"].get<double>()});
      EXPECT_NEAR(value.height, place["n"], 1e-5);
      EXPECT_NEAR(value.lean.y(), place["xi"], 0.01 * kDegree / 3600);
    }
  }
}

TEST(GeoidProgram, TheReleasedModelFormatStillOpens) {
  const GeoidGrid::Value value = read_geoid_model("tests/analysis/samples/geoid-model-1.json")->at({1050, 2100});
  EXPECT_NEAR(value.height, 48, 1e-12);
  EXPECT_NEAR((value.lean - Vector2(-2e-5, 1e-5)).norm(), 0, 1e-15);
  EXPECT_EQ(value.sigma_deflection, 5e-7);
}

}  // namespace

}  // namespace sightline::testing
