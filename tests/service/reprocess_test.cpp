#include <fmt/format.h>
#include <gmock/gmock.h>

#include "io/store/results.h"
#include "io/store/schema.h"
#include "io/store/store.h"
#include "tests/service/emulated_site.h"
#include "tests/service/receivers.h"

namespace sightline::testing {
namespace {

using nlohmann::json;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

/// Every stored number of a run, epoch by epoch.
std::vector<std::string> contents_of(const EmulatedSite& site, int run, const EpochRange& range = {}) {
  const Store store(site.store(), Store::Access::read);
  const Results results(store.database());
  std::vector<std::string> epochs;
  results.each_verdict(run, range, [&](const EpochVerdict& verdict) {
    json all{results.details(verdict)};
    for (const StoredDisplacement& point : results.displacements(verdict)) {
      all.push_back({point.point, point.statistic, point.creep_p_value, point.displacement.z(), point.velocity.z(),
                     point.velocity_sigma.z(), point.covariance(0, 1), point.moved, point.unexplained.z(),
                     point.expected_sigma.z()});
    }
    epochs.push_back(all.dump());
  });
  return epochs;
}

int run_of(const json& result) { return result["run"]["id"]; }

TEST(Reprocess, ReproducesTheLiveResultsWholeInPartsAndInShards) {
  EmulatedSite site(1);
  HttpReceiver http;
  http.start();
  site.configure("[alerts]\nwebhook = '" + http.url() + "'\n");
  // Restarts within the reference, before a checkpoint of 100 epochs, and after; then a step and a renewal.
  for (const int epochs : {3, 8, 102, 4}) site.monitor(epochs);
  site.control("move P5 0 0 0.003");
  site.monitor(4);
  site.run({"reference", "renew"}, {"--reason", "a test"});
  site.monitor(9);
  const std::vector<std::string> live = contents_of(site, Results::kLive);
  ASSERT_EQ(live.size(), 130U);
  const std::size_t sent = http.bodies.all().size();

  const json whole = site.run({"reprocess"}, {"--threads", "3"});
  EXPECT_THAT(whole["changed"], IsEmpty());
  EXPECT_THAT(alerts_in(whole), ElementsAre("raised movement P5", "cleared movement P5"));
  EXPECT_TRUE(contents_of(site, run_of(whole)) == live);
  const json part = site.run({"reprocess"}, {"--from", whole["epochs"][114]["time"], "--to", "120"});
  EXPECT_TRUE(contents_of(site, run_of(part)) == contents_of(site, Results::kLive, {115, 120}));

  const int shared = run_of(site.run({"reprocess"}, {"--shard", "3/3"}));
  site.monitor(2);
  for (const char* shard : {"1/3", "2/3"}) EXPECT_EQ(run_of(site.run({"reprocess"}, {"--shard", shard})), shared);
  EXPECT_TRUE(contents_of(site, shared) == live);
  EXPECT_NE(run_of(site.run({"reprocess"}, {"--shard", "3/3"})), shared);
  EXPECT_EQ(http.bodies.all().size(), sent);
}

TEST(Reprocess, ShowsWhichVerdictsOtherSettingsChangeBesideTheRunningService) {
  EmulatedSite site;
  site.monitor(6);
  site.control("move P5 0 0 0.002");
  site.monitor(2);
  const std::vector<std::string> live = contents_of(site, Results::kLive);
  site.configure("", "1 h");
  const RunningService service(site);
  ASSERT_TRUE(service.logs("epoch 9:"));

  const json result = site.run({"reprocess"}, {"--to", "8", "--name", "coarse", "--set", "instrument.sigma_v=20 mgon",
                                               "--set", "instrument.sigma_distance=5 mm"});
  EXPECT_THAT(result["changed"], ElementsAre(7, 8));
  EXPECT_THAT(result["epochs"][7]["before"]["moved"], ElementsAre("P5"));
  EXPECT_THAT(result["epochs"][7]["moved"], IsEmpty());
  EXPECT_TRUE(contents_of(site, Results::kLive, {1, 8}) == live);
  const json runs = site.run({"runs"})["runs"];
  ASSERT_EQ(runs.size(), 2U);
  EXPECT_EQ(runs[1]["name"], "coarse");
  EXPECT_EQ(runs[1]["version"], SIGHTLINE_VERSION);
  EXPECT_THAT(runs[1]["settings"], ::testing::Contains("instrument.sigma_v = 20 mgon"));
  EXPECT_THAT(site.run({"runs"}, {"2"})["changed"], ElementsAre(7, 8));
  site.run({"runs"}, {"live", "--check"}, 3);
  site.run({"runs"}, {"--against", "2"}, 2);
  EXPECT_THAT(run_program({"compare", site.path() + "#1", site.path() + "#8", "--alpha", "1e-6"}).out,
              HasSubstr("1 of 14 points moved: P5."));

  std::vector<double> heights;
  const Store store(site.store(), Store::Access::read);
  Results(store.database())
      .each_displacement(Results::kLive, "P5", {6, 7}, [&](const EpochVerdict&, const StoredDisplacement& point) {
        heights.push_back(point.displacement.z());
      });
  EXPECT_THAT(heights, ElementsAre(::testing::DoubleNear(0, 3e-4), ::testing::DoubleNear(2e-3, 3e-4)));
  EXPECT_THAT(site.run({"reprocess"}, {"--shard", "0/2"}, 2)["error"], HasSubstr("i from 1 to n"));
  EXPECT_THAT(site.run({"reprocess"}, {"--from", "99"}, 2)["error"], HasSubstr("no complete epoch"));
}

TEST(Reprocess, AStoreOfTheFirstFormatIsMigratedWithItsReadings) {
  const EmulatedSite site(1);
  site.monitor(3);
  const std::vector<std::string> live = contents_of(site, Results::kLive);
  const std::string old = site.scratch.path("old.db");
  {
    const Database database(old, Database::Open::create);
    migrate(database, migrations().first(1));
    Statement(database, "ATTACH ? AS other").with(site.store()).run();
    for (const char* table : {"epochs", "sightings", "notes", "epoch_ends"})
      database.execute(fmt::format("INSERT INTO {0} SELECT * FROM other.{0}", table));
  }
  EXPECT_EQ(Store(old, Store::Access::read).version(), 1);
  EXPECT_THAT(site.run({"runs"}, {"--set", "store=" + old})["runs"], IsEmpty());
  const json result = site.run({"reprocess"}, {"--set", "store=" + old});
  EXPECT_EQ(result["epochs"][2]["statistic"], site.run({"runs"}, {"live"})["epochs"][2]["statistic"]);
  EXPECT_TRUE(result["epochs"][2]["changed"].is_null());
  const Store store(old, Store::Access::read);
  EXPECT_EQ(store.version(), count(migrations()));
  EXPECT_THAT(store.verify(), IsEmpty());
  // The service takes up epochs that it finds without a verdict.
  site.run({"monitor"}, {"--epochs", "1", "--set", "store=" + old});
  EXPECT_EQ(site.run({"runs"}, {"live", "--set", "store=" + old})["epochs"].size(), live.size() + 1);
}

}  // namespace
}  // namespace sightline::testing
