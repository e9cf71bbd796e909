// Fits and inspections of a live session, and of its store afterwards.

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <filesystem>
#include <regex>

#include "tests/fitting/made_shapes.h"
#include "tests/support/live.h"

namespace sightline::testing {
namespace {

using nlohmann::json;
using ::testing::HasSubstr;

/// The example session after some measuring, with a plan for the upper rail of its fixture. There P09 is 0.15 mm along
/// the rail and 0.3 mm low, and one observer first takes the wrong target for P10.
class MeasuredFixture : public ::testing::Test {
 protected:
  MeasuredFixture() {
    std::filesystem::copy("config/session", folder.path());
    folder.write("scene.toml", std::regex_replace(read_file(folder.path("scene.toml")), std::regex(":121[34]"), ":0"));
  }

  json session(const std::string& script, int status) const {
    return json_from({"session", folder.path("session.toml"), "--emulate", folder.path("scene.toml"), "--script",
                      folder.write("script.txt", script), "--check", "--set", "tests.alpha=1e-6"},
                     status);
  }

  Scratch folder;
  std::string measuring = "measure A1 A2 B1 B2 P01 P06 P19 P24\norient\nalign P01 P06 P19 P24\nmeasure P07..P12\n";
  std::string plan = folder.write("plan.toml", R"(nominals = "nominals.csv"
feature = [{id = "rail", shape = "line", points = "P07..P12"}]
characteristic = [{type = "straightness", feature = "rail", tolerance = "0.5 mm"},
                  {type = "position", feature = "P09", tolerance = "1 mm"},
                  {type = "z", feature = "P09"}])");
};

TEST_F(MeasuredFixture, TheSessionAndItsStoreGiveTheSameResultsInThePartsFrame) {
  const json live =
      session(measuring + fmt::format("remeasure P10 from T3\nreadjust\nfit plane P01 P06 P19 P24 A1..A2 facing=T1\n"
                                      "fit line P07..P12 criterion=minimum-zone\ninspect {} report={}\n",
                                      plan, folder.path("out")),
              0);
  const json& found = live["inspections"][0]["characteristics"];
  EXPECT_EQ(live["inspections"][0]["verdict"], "conforms");
  EXPECT_NEAR(found[0]["actual"], 0.3e-3, 2 * found[0]["uncertainty"].get<double>());
  EXPECT_NEAR(found[1]["actual"], 2 * std::hypot(0.15e-3, 0.3e-3), 2 * found[1]["uncertainty"].get<double>());
  EXPECT_NEAR(live["fits"][1]["form"], found[0]["actual"], 1e-10);
  EXPECT_THAT(read_file(folder.path("out/report.html")), HasSubstr("straightness of rail"));
  // The session has its own way to carry the uncertainty of the frame into a point.
  const auto point = std::ranges::find_if(live["points"], [](const json& one) { return one["id"] == "P09"; });
  EXPECT_NEAR(found[2]["actual"], (*point)["z"], 1e-9);
  EXPECT_NEAR(found[2]["sigma"], (*point)["sz"], 1e-8);

  const json stored = json_from({"inspect", plan, folder.path("session.toml"), "--set", "tests.alpha=1e-6"});
  for (int i = 0; i < 3; ++i) {
    EXPECT_NEAR(stored["characteristics"][i]["actual"], found[i]["actual"], 1e-10);
    EXPECT_NEAR(stored["characteristics"][i]["uncertainty"], found[i]["uncertainty"], 1e-9);
  }
  const json line = json_from(
      {"fit", "line", folder.path("session.toml") + "#1", "--points", "P07..P12", "--criterion", "minimum-zone"});
  EXPECT_NEAR(line["point"][2], live["fits"][1]["point"][2], 1e-10);
  // The store alone does not know the nominals that it was aligned to.
  EXPECT_THAT(json_from({"inspect", plan, folder.path("session.db")}, 1)["error"],
              HasSubstr("alignment cannot be repeated"));
}

TEST_F(MeasuredFixture, APartDoesNotPassOnADoubtfulPointOrOutOfTolerance) {
  const json doubted = session(measuring + "inspect " + plan + "\n", 3)["inspections"][0]["characteristics"];
  EXPECT_THAT(doubted[0]["error"], HasSubstr("not measured: P10"));
  EXPECT_EQ(doubted[1]["verdict"], "conforms");
  const std::string mend = "remeasure P10 from T3\nremeasure P10 from T3\n";
  EXPECT_EQ(session(mend + "inspect " + plan + " characteristic.2.tolerance=0.2mm\n", 3)["inspections"][0]["verdict"],
            "does not conform");
  EXPECT_EQ(
      session("inspect " + plan + " characteristic.2.tolerance=0.2mm\ninspect " + plan + "\n", 0)["inspections"].size(),
      1U);
}

TEST_F(MeasuredFixture, APointWithoutANominalShowsItsDeviationFromTheModel) {
  const json plain = session(measuring + "remeasure P10 from T3\n", 0);
  const auto point_in = [](const json& result) {
    return *std::ranges::find_if(result["points"], [](const json& one) { return one["id"] == "A1"; });
  };
  // A sheet that faces upwards, 5.3 mm below the end of the scale bar.
  const Vector3 below(point_in(plain)["x"], point_in(plain)["y"], point_in(plain)["z"].get<double>() - 5.3e-3);
  std::string stl = "solid\nfacet normal 0 0 1\nouter loop\n";
  for (const Vector3& arm : {Vector3(-0.1, -0.1, 0), Vector3(0.1, -0.1, 0), Vector3(0, 0.1, 0)})
    stl += "vertex " + bare_text({below + arm});
  const std::string model = folder.write("sheet.stl", stl + "endloop\nendfacet\nendsolid\n");
  session(fmt::format("model {} offset=5mm tolerance=0.1mm unit=m\n", model), 0);
  // It is still in force when the session goes on.
  const json point = point_in(session("points\n", 0));
  EXPECT_NEAR(point["from_model"], 0.3e-3, 1e-9);
  EXPECT_NEAR(point["sigma_from_model"], point["sz"], 1e-12);
  EXPECT_EQ(point["verdict"], "does not conform");
  EXPECT_FALSE(point_in(session("model off\n", 0)).contains("from_model"));
}

}  // namespace
}  // namespace sightline::testing
