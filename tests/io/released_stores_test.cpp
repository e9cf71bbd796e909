// Stores as a release wrote them, from `demo` and `demo --live`. These files are never written again.

#include <gmock/gmock.h>

#include <filesystem>

#include "tests/support/live.h"

namespace sightline::testing {
namespace {

using nlohmann::json;

/// The files of the example, with the old store in the place of its own.
std::string restored(const Scratch& scratch, const std::string& kind, const std::string& store) {
  std::filesystem::copy("config/" + kind, scratch.path());
  std::filesystem::copy("tests/io/stores/format-2-" + kind + ".sqlite", scratch.path(store));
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

}  // namespace
}  // namespace sightline::testing
