// `plan`, `transform`, `combine` and `trend` as their users run them.

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <filesystem>
#include <nlohmann/json.hpp>
#include <random>

#include "core/similarity.h"
#include "core/time.h"
#include "io/store/results.h"
#include "io/store/store.h"
#include "io/text/dates.h"
#include "tests/support/files.h"
#include "tests/support/live.h"

namespace sightline::testing {
namespace {

using nlohmann::json;
using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::Not;

constexpr const char* kPart = "config/transform/part.csv";
constexpr const char* kHall = "config/transform/hall.csv";
constexpr const char* kWest = "config/combine/west.toml";
constexpr const char* kEast = "config/combine/east.toml";

std::string refusal(const std::vector<std::string>& arguments, int status) {
  return json_from(arguments, status).value("error", "");
}

json entry(const json& list, const std::string& key, const std::string& id, const std::string& component = "") {
  for (const json& one : list) {
    if (one[key] == id && one.value("component", "") == component) return one;
  }
  ADD_FAILURE() << "no " << id;
  return {};
}

void expect_same_points(const json& found, const json& expected, double tolerance, double relative) {
  ASSERT_FALSE(found["points"].empty());
  for (const json& point : found["points"]) {
    const json other = entry(expected["points"], "id", point["id"]);
    for (const std::string axis : {"x", "y", "z"}) {
      EXPECT_NEAR(point[axis], other[axis], tolerance) << point["id"];
      EXPECT_NEAR(point["s" + axis], other["s" + axis], relative * other["s" + axis].get<double>()) << point["id"];
    }
  }
}

json joint_adjustment() {
  return json_from({"adjust", kWest, "--set", R"(observations=["config/combine/west.csv","config/combine/east.csv"])"});
}

TEST(CombineCommand, GivesNoUnitToLengthsThatNothingMeasured) {
  const Scratch scratch;
  const auto job = [&](const std::string& epoch) {
    return scratch.write(
        epoch + ".toml",
        "observations = ['" + std::filesystem::absolute("config/example/" + epoch + ".csv").string() + "']\n");
  };
  const Exit joined = run_program({"combine", job("epoch-1"), job("epoch-2"), "--angle-unit", "gon"});
  ASSERT_EQ(joined.status, 0) << joined.err;
  EXPECT_THAT(joined.out, Not(HasSubstr("[m]")));
  EXPECT_THAT(run_program({"combine", kWest, kEast}).out, HasSubstr("[m]"));
}

TEST(TransformCommand, FitsTheTiltedFrame) {
  REQUIRE_SHARED_DATA();
  const std::string folder = shared_data("networks/tilted-frame-136-points/");
  const json summary =
      json_from({"transform", folder + "points.csv", folder + "frame_points.csv", "--model", "rigid"})["summary"];
  EXPECT_NEAR(summary["sigma0"], 1.68364, 5e-6);
  EXPECT_EQ(summary["dof"], 402);
  EXPECT_EQ(summary["observations"], 816);
  EXPECT_EQ(summary["unknowns"], 414);
}

TEST(TransformCommand, SavesEveryModelAndAppliesItLater) {
  const Scratch scratch;
  EXPECT_EQ(entry(json_from({"transform", kPart, kHall, "--check"}, 3)["common"], "id", "N07")["outlier"], true);
  const std::string others = scratch.write("others.csv", "id,x,y,z,sigma\nA,2,1.5,0.7,0.0001\nB,9,9,9,0.0001\n");
  for (const char* model : {"rigid", "similarity", "affine", "collocation", "triangles"}) {
    const json fitted = json_from({"transform", kPart, kHall, "--model", model, "--exclude", "N07", "--apply", others,
                                   "--save", scratch.path("saved.json")});
    expect_same_points(json_from({"transform", others, "--load", scratch.path("saved.json")}), fitted, 1e-12, 1e-9);
  }
  EXPECT_THAT(refusal({"transform", others, "--load", scratch.path("saved.json"), "--outside", "refuse"}, 1),
              HasSubstr("outside the mesh: B"));
  EXPECT_THAT(refusal({"transform", kPart, kHall, "--save", kPart}, 2), HasSubstr("would replace"));
  EXPECT_THAT(refusal({"transform", kPart, scratch.write("flat.csv", "id,x,y\nN01,0,0\nN02,1,0\n")}, 1),
              HasSubstr("--2d"));
}

TEST(TransformCommand, ChangesTheDatumOfASavedResult) {
  const Scratch scratch;
  const std::string whole = scratch.write("whole.json", json_from({"adjust", kWest, "--covariance", "all"}).dump());
  const json shifted = json_from({"transform", whole, "--datum", "J*"});
  expect_same_points(shifted, json_from({"transform", kWest, "--datum", "J1..J5"}), 1e-12, 1e-6);
  EXPECT_LT(entry(shifted["points"], "id", "J3")["sy"], entry(shifted["points"], "id", "W1")["sy"]);
  EXPECT_THAT(
      refusal({"transform", scratch.write("plain.json", json_from({"adjust", kWest}).dump()), "--datum", "J*"}, 2),
      HasSubstr("--covariance all"));
}

TEST(SavedResults, OfTheFirstVersionStillOpenAndNewerOnesAreRefused) {
  const Scratch scratch;
  // The mesh takes (0, 0), (10, 0) and (0, 10) to (100, 200), (100, 210.01) and (90, 200), and has a fourth point.
  const std::string place = scratch.write("place.csv", "id,x,y\nA,2,3\n");
  const json point =
      json_from({"transform", place, "--load", "tests/analysis/samples/transformation-1.json"})["points"][0];
  EXPECT_NEAR(point["x"], 97, 1e-9);
  EXPECT_NEAR(point["y"], 202.002, 1e-9);
  expect_same_points(json_from({"combine", "tests/analysis/samples/block-1.json", kEast}), joint_adjustment(), 1e-9,
                     1e-5);
  EXPECT_THAT(
      refusal({"transform", place, "--load", scratch.write("t.json", R"({"schema": "sightline.transformation/2"})")},
              2),
      HasSubstr("newer release"));
  EXPECT_THAT(refusal({"combine", scratch.write("b.json", R"({"schema": "sightline.block/2"})"), kEast}, 2),
              HasSubstr("newer release"));
  json damaged = json::parse(read_file("tests/analysis/samples/block-1.json"));
  damaged["readings"][0]["refers"][1] = 999;
  EXPECT_THAT(refusal({"combine", scratch.write("d.json", damaged.dump()), kEast}, 2), HasSubstr("damaged"));
}

TEST(CombineCommand, StacksExportedBlocksAsOneAdjustment) {
  const Scratch scratch;
  json_from({"combine", kWest, "--export", scratch.path("west.json"), "--shared", "J*"});
  json_from({"combine", kEast, "--export", scratch.path("east.json"), "--shared", "J*"});
  const json combined = json_from(
      {"combine", scratch.path("west.json"), scratch.path("east.json"), "--check", "-o", scratch.path("out")});
  const json joint = joint_adjustment();
  EXPECT_EQ(combined["points"].size(), joint["points"].size());
  expect_same_points(combined, joint, 1e-9, 1e-5);
  EXPECT_THAT(read_file(scratch.path("out/report.html")), HasSubstr("<svg"));
  const std::string earlier = scratch.write("earlier.json", json_from({"adjust", kEast, "--covariance", "all"}).dump());
  // The result stays in the frame of the prior.
  const std::string updated = scratch.path("updated");
  EXPECT_EQ(json_from({"combine", kWest, "--prior", earlier, "-o", updated})["agreement"]["dof"], 11);
  EXPECT_LT(json_from({"transform", updated + "/points.csv", scratch.path("out/points.csv"), "--model",
                       "rigid"})["summary"]["rms"],
            1e-7);
  EXPECT_EQ(entry(json_from({"combine", kWest, kEast, "--control", "config/combine/control.csv", "--check"})["points"],
                  "id", "W1")["role"],
            "control");
  EXPECT_THAT(refusal({"combine", kWest, scratch.path("west.json")}, 2), HasSubstr("count twice"));
  EXPECT_THAT(refusal({"combine", kWest, "config/example/epoch-1.toml"}, 1), HasSubstr("shares no point"));
}

TEST(CombineCommand, APriorWithOneFixedPointCanStillTurnAboutIt) {
  const Scratch scratch;
  scratch.write("west.csv", read_file("config/combine/west.csv"));
  scratch.write("one.csv", "id,x,y,z,role\nW1,100,200,3,fixed\n");
  const std::string west = scratch.write("west.toml", "points = 'one.csv'\n" + read_file(kWest));
  const json updated = json_from({"combine", kEast, "--prior", west});
  const json joined = json_from({"combine", west, kEast});
  EXPECT_EQ(updated["summary"]["defect"], 1);
  EXPECT_EQ(updated["agreement"]["dof"], 11);
  EXPECT_NEAR(updated["agreement"]["statistic"], joined["agreement"]["statistic"], 1e-2);
  for (const json& point : updated["points"]) {
    for (const char* key : {"sx", "sy", "sz"})
      EXPECT_NEAR(point[key], entry(joined["points"], "id", point["id"])[key], 1e-7) << point["id"];
  }
  EXPECT_EQ(entry(updated["points"], "id", "W1")["x"], 100);
  const std::string saved = scratch.write("west.json", json_from({"adjust", west, "--covariance", "all"}).dump());
  EXPECT_THAT(refusal({"combine", kEast, "--prior", saved}, 2), HasSubstr("name its job"));
}

TEST(AnalysisCommands, SayWhatFailedAndWhatToDo) {
  const Scratch scratch;
  for (auto [words, verdict] : std::vector<std::pair<std::vector<std::string>, std::string>>{
           {{"combine", kWest, kEast, "--set", "instrument.sigma_distance=0.1 mm", "--alpha", "1e-4"},
            "they agree. Global test FAILED"},
           {{"transform", kPart, kHall, "--a-posteriori", "--exclude", "N01..N02,N01"}, "1 outlier still in the fit"},
           {{"plan", "config/plan/plan.toml", "--trials", "0", "--set", "sight.longest=4 m"},
            "targets will not be determined"},
           {{"trend", "config/trend/floor.toml", "--threads", "1"}, "Lasting movement at 9 of 9 points"}}) {
    words.insert(words.end(), {"-o", scratch.path("out")});
    json_from(words);
    EXPECT_THAT(read_file(scratch.path("out/report.html")), AllOf(HasSubstr(verdict), HasSubstr("What to do")));
  }
}

TEST(PlanCommand, SuggestsPlacesThatMeetTheTolerance) {
  EXPECT_EQ(json_from({"plan", "config/plan/plan.toml", "--trials", "0", "--check"}, 3)["met"], false);
  const json better = json_from({"plan", "config/plan/plan.toml", "--suggest", "axis", "--trials", "100", "--check"});
  EXPECT_LT(better["suggestion"]["after"], better["suggestion"]["before"]);
  EXPECT_NEAR(better["monte_carlo"]["ratio"], 1, 0.1);
  for (const json& station : better["stations"])
    EXPECT_TRUE(station["y"] >= -3 && station["y"] <= 0 && station["z"] >= 1.2 && station["z"] <= 2.2);
  EXPECT_THAT(refusal({"plan", "config/plan/plan.toml", "--set", "station.T1.sights=Q7"}, 2), HasSubstr("no Q7"));
}

TEST(TrendCommand, ExplainsTheExampleFloor) {
  const json result = json_from({"trend", "config/trend/floor.toml"});
  const json settling = entry(result["series"], "point", "F5", "z");
  EXPECT_NEAR(settling["velocity"], -6e-5 / 86400, 1e-5 / 86400);
  EXPECT_THAT(settling["forecast"]["expected"].get<std::string>(), HasSubstr("2026-04-2"));
  EXPECT_EQ(entry(result["series"], "point", "F3", "y")["steps"][0]["time"], "2026-03-21T00:00:00.000Z");
  EXPECT_NEAR(entry(result["series"], "point", "F9", "x")["temperature_response"], 12 * 6e-6, 1e-5);
  EXPECT_GT(result["field"]["places"].size(), 400);
}

TEST(TrendCommand, ReportsOnTheBridge) {
  REQUIRE_SHARED_DATA();
  const Scratch scratch;
  const json result = json_from({"trend", shared_data("networks/monitoring-series-46-rounds/monitoring.csv"),
                                 "--columns", "id,y,x,z,time", "--detail", "12", "-o", scratch.path("out")});
  EXPECT_EQ(result["series"].size(), 45);
  EXPECT_GT(entry(result["series"], "point", "12", "z")["sigma_velocity"],
            10 * entry(result["series"], "point", "200", "z")["sigma_velocity"].get<double>());
  EXPECT_GT(result["common_motion"]["components"][0]["share"], 0.5);
  EXPECT_THAT(read_file(scratch.path("out/report.html")), HasSubstr("Spectrum of 12"));
}

TEST(TrendCommand, ReadsAStore) {
  const Scratch scratch;
  {
    Store store(scratch.path("site.db"), Store::Access::create);
    const Results results(store.database());
    const int run = results.add_run({.name = "live", .live = true, .time = 0});
    for (int k = 0; k < 12; ++k) {
      const double time = 1.8e9 + 600 * k;
      // The epoch without a datum is far off, and must not count.
      const StoredDisplacement point{.point = "P1",
                                     .axes = kSpace,
                                     .position = {1, 2, 3},
                                     .displacement = {0, 0, 6e-5 * k + (k == 5 ? 1 : 1e-6 * (k % 2))}};
      results.add(run, {.epoch = store.begin_epoch("monitor", "", time), .time = time, .datum_found = k != 5}, "{}",
                  {point});
    }
  }
  const json series = entry(json_from({"trend", scratch.path("site.db"), "--check"}, 3)["series"], "point", "P1", "z");
  EXPECT_EQ(series["epochs"], 11);
  EXPECT_NEAR(series["velocity"], 1e-7, 1e-9);
}

/// A site whose store has daily epochs of the still points R0 to R5 from 1 March 2026. A second reference begins with
/// the 21st, in a frame that is shifted and turned.
class RenewedSite : public ::testing::Test {
 protected:
  void record(const std::function<void(int epoch, int point, StoredDisplacement&)>& change) const {
    Store store(scratch_.path("site.db"), Store::Access::create);
    const Results results(store.database());
    const int run = results.add_run({.live = true, .time = 0});
    const Similarity renewed{rotation_from_vector({0, 0, 1e-4}), {0, 0, 1e-3}};
    std::mt19937_64 random(1);
    std::normal_distribution<double> noise(0, 1e-4);
    for (int epoch = 1; epoch <= 40; ++epoch) {
      std::vector<StoredDisplacement> points;
      for (int p = 0; p < 6; ++p) {
        const Vector3 place(10 * std::cos(p), 10 * std::sin(p), p % 3);
        points.push_back({.point = "R" + std::to_string(p),
                          .axes = kSpace,
                          .stable = true,
                          .position = epoch > 20 ? renewed(place) : place,
                          .displacement = Vector3{noise(random), noise(random), noise(random)},
                          .covariance = 1e-8 * Matrix3::Identity()});
        change(epoch, p, points.back());
      }
      const double time = parse_time("2026-02-28T12:00") + 86400 * epoch;
      results.add(run,
                  {.epoch = store.begin_epoch("monitor", "", time),
                   .time = time,
                   .reference = epoch > 20 ? 21 : 1,
                   .datum_found = true},
                  "{}", points);
    }
  }
  json trend(std::vector<std::string> words, int status = 0) const {
    words.insert(words.begin(), {"trend", site_});
    return json_from(words, status);
  }

  Scratch scratch_;
  std::string site_ = scratch_.write("site.toml", "[[station]]\nid = 'S1'\n");
};

TEST_F(RenewedSite, OnlyAReseatedTargetSteps) {
  record([](int epoch, int p, StoredDisplacement& point) { point.position.z() += epoch > 20 && p == 2 ? 4e-3 : 0; });
  const json result = trend({});
  ASSERT_EQ(result["series"].size(), 18);
  for (const json& series : result["series"]) {
    EXPECT_EQ(series["epochs"], 40);
    EXPECT_NEAR(series["displacement"], series["point"] == "R2" && series["component"] == "z" ? 4e-3 : 0, 3e-4);
  }
  EXPECT_THAT(result["warnings"].dump(), HasSubstr("begins with epoch 21"));
}

TEST_F(RenewedSite, BeginsAnewWithoutStablePointsInCommon) {
  record([](int epoch, int p, StoredDisplacement& point) { point.stable = (epoch > 20) == (p < 3); });
  const json result = trend({});
  EXPECT_EQ(result["series"][0]["start"], "2026-03-21T12:00:00.000Z");
  EXPECT_THAT(result["warnings"].dump(), HasSubstr("--to 20"));
  EXPECT_EQ(trend({"--to", "20"})["series"][0]["epochs"], 20);
}

TEST_F(RenewedSite, RoughEpochsCountLessAndAPeriodFollowsTheDateOrder) {
  record([](int epoch, int p, StoredDisplacement& point) {
    if (epoch < 35 || p != 4) return;
    point.covariance(2, 2) = square(5e-3);
    point.displacement.z() += 5e-3;
  });
  const json rough = entry(trend({})["series"], "point", "R4", "z");
  EXPECT_NEAR(rough["displacement"], 0, 3e-4);
  EXPECT_TRUE(rough["forecast"].at("failure").is_null());
  const json result = trend({"--from", "02/03/2026", "--to", "09/03/2026", "--date-order", "dmy"});
  EXPECT_EQ(result["series"][0]["start"], "2026-03-02T12:00:00.000Z");
  EXPECT_EQ(result["series"][0]["end"], "2026-03-09T12:00:00.000Z");
  EXPECT_THAT(trend({"--from", "02/03/2026"}, 2).value("error", ""), HasSubstr("--date-order"));
  EXPECT_THAT(trend({"--from", "41"}, 2).value("error", ""), HasSubstr("no epoch in this period"));
}

TEST_F(RenewedSite, AFileThatNamesItsStoreKeepsItsSettings) {
  record([](int, int, StoredDisplacement&) {});
  const std::string own = scratch_.write("own.toml", "store = 'site.db'\n[trend]\nlimit = '5 mm'\n");
  EXPECT_EQ(json_from({"trend", own})["limit"], 0.005);
  const std::string places = scratch_.write("at.csv", "id,x,y\nQ,1000,2000\n");
  EXPECT_EQ(trend({"--at", places, "--length-unit", "mm"})["field"]["places"][0]["y"], 2);
}

TEST(TrendCommand, TakesAPeriodOfATable) {
  for (const auto& [to, end] : {std::pair("03/09/2026", "2026-03-09T16:00:00.000Z"),
                                {"03/09/2026 08:00", "2026-03-09T08:00:00.000Z"},
                                {"2026-03-09T00:00Z", "2026-03-09T00:00:00.000Z"}}) {
    const json series = json_from(
        {"trend", "config/trend/floor.csv", "--from", "03/02/2026", "--to", to, "--date-order", "mdy"})["series"][0];
    EXPECT_EQ(series["start"], "2026-03-02T00:00:00.000Z");
    EXPECT_EQ(series["end"], end);
  }
  EXPECT_THAT(refusal({"trend", "config/trend/floor.csv", "--from", "2027-01-01"}, 2), HasSubstr("no row"));
}

TEST(TrendCommand, WeightsTheRowsOfATableByTheirSigmas) {
  const Scratch scratch;
  for (const char* column : {"sz", "sigma"}) {
    std::string text = fmt::format("time,point,z,{}\n", column);
    for (int day = 1; day <= 9; ++day)
      text += fmt::format("2026-03-0{},A,{},{}\n", day, day < 3 ? 1.02 : 1 + 1e-3 * (day % 2),
                          day < 3    ? 0.02
                          : day == 9 ? 0
                                     : 0.001);
    const json result = json_from({"trend", scratch.write("a.csv", text), "--model", "linear"});
    EXPECT_NEAR(result["series"][0]["displacement"], 0, 1e-3);
    EXPECT_THAT(result["warnings"].dump(), HasSubstr("the usual one of its series is taken: line 10"));
  }
}

TEST(TrendCommand, SaysWhatATableLacksAndKeepsTextAsText) {
  const Scratch scratch;
  const std::string rows = "<b>;1,5;2026-01-01\n<b>;1,6;2026-01-02\n<b>;1,8;2026-01-04\n";
  EXPECT_THAT(refusal({"trend", scratch.write("a.csv", rows)}, 2), HasSubstr("--columns"));
  EXPECT_THAT(refusal({"trend", scratch.path("a.csv"), "--columns", "id,z,time"}, 1),
              HasSubstr("at least 5 epochs, and there are 3"));
  EXPECT_THAT(refusal({"trend", scratch.write("b.csv", rows + "<b>;1;soon\n"), "--columns", "id,z,time"}, 2),
              HasSubstr("b.csv:4:"));
  EXPECT_THAT(refusal({"trend", scratch.write("c.csv", "point;z;time\n" + rows + "<b>;1;2026-01-02\n")}, 2),
              AllOf(HasSubstr("c.csv:5:"), HasSubstr("twice")));
  const std::string enough =
      scratch.write("d.csv", "point;z[mm];time\n<b>;2,1;2026-01-07\n" + rows + "<b>;1,7;2026-01-03\n");
  EXPECT_NEAR(json_from({"trend", enough, "--model", "linear", "-o", scratch.path("out")})["series"][0]["velocity"],
              1e-4 / 86400, 1e-18);
  EXPECT_THAT(read_file(scratch.path("out/report.html")), AllOf(HasSubstr("&lt;b&gt;"), Not(HasSubstr("<b> z"))));
  EXPECT_THAT(refusal({"trend", enough, "--model", "yearly"}, 1), HasSubstr("a yearly cycle needs"));
}

}  // namespace
}  // namespace sightline::testing
