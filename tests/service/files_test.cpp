// Sites whose rounds come from files: imported as history, or dropped into a watched folder.

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <filesystem>

#include "core/text.h"
#include "core/time.h"
#include "io/store/results.h"
#include "io/store/store.h"
#include "tests/service/emulated_site.h"
#include "tests/service/receivers.h"
#include "tests/support/live.h"
#include "tests/support/weathered_site.h"

namespace sightline::testing {
namespace {

using nlohmann::json;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

/// A small site whose hourly rounds end now, or some days ago.
class FileSite : public ::testing::Test {
 protected:
  FileSite() {
    std::string points = "id,x,y,z,role\nS1,0,0,0,\n";
    for (const WeatheredSite::Prism& prism : world.prisms)
      points += fmt::format("{},{},{}\n", prism.id, fmt::join(prism.place, ","), prism.reference ? "reference" : "");
    scratch.write("points.csv", points);
    std::filesystem::create_directory(scratch.path("in"));
    receiver.start();
    site = scratch.write(
        "site.toml", "points = 'points.csv'\nweb.listen = 'off'\nfolder.path = 'in'\nalerts.webhook = '" +
                         receiver.url() +
                         "'\n[instrument]\nsigma_hz = '0.2 mgon'\nsigma_v = '0.2 mgon'\nsigma_distance = '0.6 mm'\n");
  }

  /// The rows of the next rounds, without the station, of which the first was measured so many hours ago.
  std::string rounds(int number, int hours_ago, const std::string& hidden = "") {
    std::string rows;
    for (int round = 0; round < number; ++round) {
      double time = std::floor(now_) - kHour * (hours_ago - round);
      for (const Sighting& sighting : world.measure()) {
        const Measurement& read = sighting.measurement;
        if (sighting.target != hidden)
          rows += fmt::format("{},{},{},{},{}\n", format_time(time += 9), sighting.target, read.hz / kGon,
                              read.v / kGon, read.sd);
      }
    }
    return rows;
  }
  void sag_from_now_on() {
    world.movement = [](const std::string& id, double) { return Vector3(0, 0, id == "P1" ? -0.02 : 0); };
  }
  json take(int epochs) const { return json_from({"monitor", site, "--epochs", std::to_string(epochs)}); }

  const std::string head = "time,target,hz[gon],v[gon],sd\n";
  WeatheredSite world{1, {.objects = 4, .effects = SiteEffects::none()}};
  Scratch scratch;
  HttpReceiver receiver;
  std::string site;

 private:
  double now_ = time_now();
};

TEST_F(FileSite, ImportedHistoryIsAnalysedButSentOnlyOnceANewRoundConfirmsIt) {
  std::string history = head + rounds(10, 200);
  history += rounds(4, 190, "P3");
  sag_from_now_on();
  history += rounds(4, 186);
  EXPECT_EQ(json_from({"epochs", "import", site, scratch.write("history.csv", history)})["epochs"].size(), 18);
  scratch.write("in/new.csv", head + rounds(1, 1));
  EXPECT_THAT(alerts_in(take(1)), ElementsAre("raised lost_target P3", "raised movement P1", "cleared lost_target P3",
                                              "raised movement P1"));
  ASSERT_THAT(receiver.bodies.all(),
              ElementsAre(HasSubstr("it began in imported history, and still stands: P1 moved by")));
  EXPECT_NEAR(json::parse(receiver.bodies.all()[0])["causes"][0]["unexplained"], 0.02, 5e-3);
}

TEST_F(FileSite, AFileThatGrowsOrRepeatsAnotherGivesEachRoundOnce) {
  std::string rows = rounds(8, 12);
  const std::string ninth = rounds(1, 4);
  const std::size_t half = ninth.find('\n', ninth.size() / 2) + 1;
  scratch.write("in/export.csv", head + rows + ninth.substr(0, half));
  EXPECT_EQ(take(8)["epochs"].size(), 8);
  sag_from_now_on();
  rows += ninth + rounds(2, 3);
  scratch.write("in/export.csv", head + rows);
  scratch.write("in/copy.csv", head + rows);
  EXPECT_THAT(alerts_in(take(3)), ElementsAre("raised movement P1"));
  EXPECT_EQ(receiver.bodies.all().size(), 1);
  const json epochs = json_from({"epochs", "list", site})["epochs"];
  ASSERT_EQ(epochs.size(), 11);
  for (const json& epoch : epochs) EXPECT_EQ(epoch["sightings"], 20);
  EXPECT_THAT(json_from({"reprocess", site})["changed"], IsEmpty());
}

TEST_F(FileSite, AnUnreadableFileAlertsUntilItIsMendedAndHoldsUpNoOther) {
  scratch.write("in/a.csv", head + rounds(2, 5));
  scratch.write("in/b.csv", head + "2026-01-01T00:00,P1,12,oops,3\n");
  const json first = take(2);
  ASSERT_THAT(alerts_in(first), ElementsAre("raised unreadable_file"));
  EXPECT_THAT(first["alerts"][0]["message"], HasSubstr("b.csv:2: column 'v[gon]'"));
  scratch.write("in/b.csv", head + rounds(1, 3));
  EXPECT_THAT(alerts_in(take(1)), ElementsAre("cleared unreadable_file"));
}

TEST_F(FileSite, AClockThatIsDaysBehindDoesNotSilenceTheSite) {
  scratch.write("in/a.csv", head + rounds(8, 100));
  Process service({program_path(), "monitor", site}, scratch.write("log", ""));
  ASSERT_TRUE(eventually([&] { return read_file(scratch.path("log")).find("epoch 8:") != std::string::npos; }));
  sag_from_now_on();
  scratch.write("in/b.csv", head + rounds(3, 92));
  EXPECT_THAT(receiver.bodies.wait_for({"movement"}), HasSubstr("P1 moved by"));
  EXPECT_EQ(service.stop(), 0);
}

TEST_F(FileSite, TheInstrumentErrorsThatAreAskedForAreEstimatedOrRefusedByName) {
  std::string rows = head + rounds(6, 9);
  for (const std::string& row : split(rounds(1, 3), '\n')) {
    const std::size_t last = row.rfind(',');
    if (!row.empty()) rows += fmt::format("{},{}\n", row.substr(0, last), std::stod(row.substr(last + 1)) + 0.01);
  }
  json_from({"epochs", "import", site, scratch.write("rows.csv", rows)});
  const json result = json_from({"reprocess", site, "--set", "instrument.estimate=distance_offset,circle_1"});
  EXPECT_EQ(result["epochs"][6]["deformed"], false);
  EXPECT_THAT(result["warning_codes"], ::testing::Contains("not_estimated"));
  const Store store(scratch.path("site.db"), Store::Access::read);
  const json terms = json::parse(Results(store.database()).details({.epoch = 7, .run = 1}))["station_terms"][0];
  EXPECT_EQ(terms["instrument_errors"][0]["name"], "distance_offset");
  EXPECT_NEAR(terms["instrument_errors"][0]["change"], 0.01,
              3 * terms["instrument_errors"][0]["sigma_change"].get<double>());
  for (const json& point : result["points"])
    EXPECT_LT(std::hypot(point["displacement"][0].get<double>(), point["displacement"][1].get<double>()), 3e-3);
}

TEST(MineExport, IsImportedUnchangedAndWatchedWithoutAnAlertOnMovement) {
  REQUIRE_SHARED_DATA();
  for (const std::string role : {"free", "fixed"}) {
    const Scratch scratch;
    std::string points = read_file(shared_data("monitoring/mine-points.csv"));
    scratch.write("points.csv", points.replace(points.find("free"), 4, role));
    const std::string site = scratch.write("site.toml",
                                           "points = 'points.csv'\n[instrument]\nsigma_hz = '1 arcsec'\nsigma_v = '1 "
                                           "arcsec'\nsigma_distance = '1 mm + 1 ppm'\n");
    const json epochs = json_from({"epochs", "import", site, shared_data("monitoring/mine-geomos.csv")})["epochs"];
    ASSERT_EQ(epochs.size(), 20);
    EXPECT_EQ(epochs[19]["time"], "2026-09-03T04:00:00.000Z");
    const json result = json_from({"reprocess", site});
    for (const json& alert : result["alerts"]) EXPECT_EQ(alert["rule"], "lost_target") << alert["message"];
    EXPECT_NEAR(result["epochs"][19]["temperature"], 11.1012, 1e-9);
    ASSERT_GE(result["points"].size(), 9);
    for (const json& point : result["points"])
      EXPECT_TRUE(role == "free" || point["reference"] || point["detectable"] < 0.05) << point;
  }
}

}  // namespace
}  // namespace sightline::testing
