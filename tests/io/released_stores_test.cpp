// Stores as a release wrote them, from `demo` and `demo --live`. These files are never written again.

#include <gmock/gmock.h>

#include <filesystem>

#include "tests/support/live.h"

namespace sightline::testing {
namespace {

using nlohmann::json;

/// The files of the example, with the old store in the place of its own.
std::string restored(const Scratch& scratch, const std::string& kind, const std::string& store, int format = 2) {
  std::filesystem::copy("config/" + kind, scratch.path());
  std::filesystem::copy("tests/io/stores/format-" + std::to_string(format) + "-" + kind + ".sqlite",
                        scratch.path(store));
  json_from({"epochs", "verify", scratch.path(store)});
  return scratch.path(kind + ".toml");
}

TEST(ReleasedStore, ASessionOfFormat2KeepsItsReadingsAndItsFrame) {
  const Scratch scratch;
  const std::string session = restored(scratch, "session", "session.db");
  EXPECT_EQ(json_from({"epochs", "list", session})["epochs"][0]["sightings"], 55);
  // The four points of its alignment lie at z = 0.5 m in the part's frame.
  EXPECT_NEAR(json_from({"fit", "plane", session, "--points", "P01,P06,P19,P24"})["point"][2], 0.5, 1e-6);
}

TEST(ReleasedStore, ASiteOfFormat2KeepsItsVerdictsAndAlerts) {
  const Scratch scratch;
  const std::string site = restored(scratch, "site", "girder.db");
  const json period = json_from({"report", site});
  ASSERT_EQ(period["epochs"].size(), 10);
  EXPECT_EQ(period["epochs"][9]["moved"], json::array({"P4", "P5"}));
  EXPECT_NEAR(period["points"][0]["displacement"][2], -3e-3, 2e-4);
  EXPECT_EQ(period["alerts"].size(), 2);
  json_from({"alerts", "acknowledge", site, "2"});
  EXPECT_TRUE(json_from({"reprocess", site})["changed"].empty());
}

TEST(ReleasedStore, TheServiceGoesOnFromASiteOfFormat2WithItsOpenAlerts) {
  const Scratch scratch;
  const std::string site = restored(scratch, "site", "girder.db");
  EmulatorProgram emulator({"config/site/scene.toml", "--listen", "127.0.0.1:0", "--set", "movement=[]"}, 2);
  for (const char* point : {"P4", "P5"}) emulator.control(std::string("move ") + point + " 0 0 -0.003");
  const json result =
      json_from({"monitor", site, "--epochs", "4", "--set", "schedule.every=0 s", "--set", "web.listen=off", "--set",
                 "station.S1.url=" + emulator.urls["S1"], "--set", "station.S2.url=" + emulator.urls["S2"]});
  EXPECT_EQ(result["epochs"][3]["moved"], json::array({"P4", "P5"}));
  EXPECT_EQ(result["epochs"][3]["reference"], 1);
  EXPECT_TRUE(result["alerts"].empty()) << result["alerts"];
  EXPECT_EQ(json_from({"alerts", "list", site})["alerts"].size(), 2);
}

TEST(ReleasedStore, ASiteOfFormat3KeepsItsUnexplainedDisplacementsAndItsWeather) {
  const Scratch scratch;
  const json period = json_from({"report", restored(scratch, "site", "girder.db", 3)});
  ASSERT_EQ(period["epochs"].size(), 10);
  EXPECT_NEAR(period["epochs"][9]["temperature"], 12, 4.1);
  EXPECT_NEAR(period["points"][0]["unexplained"][2], -3e-3, 4e-4);
  EXPECT_EQ(period["alerts"].size(), 2);
}

}  // namespace
}  // namespace sightline::testing
