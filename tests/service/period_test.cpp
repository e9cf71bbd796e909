#include "pipeline/survey/period.h"

#include <gmock/gmock.h>

#include "core/time.h"
#include "io/text/dates.h"
#include "tests/support/checks.h"
#include "tests/support/files.h"

namespace sightline::testing {
namespace {

using ::testing::HasSubstr;

TEST(Period, EndsWithTheDayOfADateAndAtATimeHoweverThatIsWritten) {
  const Scratch scratch;
  Store store(scratch.path("site.db"), Store::Access::create);
  for (const char* time : {"2026-03-01T00:00", "2026-03-01T08:30", "2026-03-01T23:59:59.999", "2026-03-02T00:00"})
    store.begin_epoch("import", "", parse_time(time));
  for (const auto& [to, last] : {std::pair("2026-03-01", 3),
                                 {"1st March 2026", 3},
                                 {"2026-03-01T08:30", 2},
                                 {"20260301T0830", 2},
                                 {"20260301T0000Z", 1},
                                 {"2026-02-28", 0}})
    EXPECT_EQ(range_of("", to, store).last, last) << to;
  EXPECT_EQ(range_of("2026-03-02", "", store).first, 4);
  EXPECT_EQ(range_of("20260302", "", store).first, 4);
  EXPECT_EQ(range_of("", "20260301", store).last, 3);
  EXPECT_EQ(range_of("02/03/2026", "", store, kDayFirst).first, 4);
  EXPECT_EQ(range_of("02/03/2026", "", store, kMonthFirst).first, 1);
  EXPECT_THAT(error_of([&] { range_of("02/03/2026", "", store); }), ::testing::HasSubstr("--date-order"));
}

/// A site whose store has these live verdicts, each with a displacement of the point P1.
class PeriodReport : public ::testing::Test {
 protected:
  void record(std::vector<EpochVerdict> verdicts) const {
    Store store(scratch_.path("site.db"), Store::Access::create);
    const Results results(store.database());
    const int run = results.add_run({.live = true, .time = 0});
    for (EpochVerdict& verdict : verdicts) {
      verdict.time = 600.0 * store.last_epoch();
      verdict.epoch = store.begin_epoch("monitor", "", verdict.time);
      results.add(run, verdict, "{}", {{.point = "P1", .axes = kSpace, .covariance = 1e-8 * Matrix3::Identity()}});
    }
  }
  Exit report(std::vector<std::string> words) const {
    words.insert(words.begin(), {"report", site_});
    return run_program(words);
  }
  std::string page() const {
    report({"-o", scratch_.path("out")});
    return read_file(scratch_.path("out/report.html"));
  }

 private:
  Scratch scratch_;
  std::string site_ = scratch_.write("site.toml", "[[station]]\nid = 'S1'\n");
};

TEST_F(PeriodReport, DoesNotSayThatMovementWentWhenTheLastEpochHasNoVerdict) {
  record({{.datum_found = true}, {.deformed = true, .datum_found = true}, {.failure = "there are no readings"}});
  EXPECT_THAT(page(), HasSubstr("is still deformed"));
}

TEST_F(PeriodReport, DoesNotSayThatMovementWentWhenNoEpochHasADatum) {
  record({{.deformed = true}, {.deformed = true}});
  EXPECT_THAT(page(), HasSubstr("is still deformed"));
}

TEST_F(PeriodReport, RefusesAPeriodOrAPointWithNothingToShow) {
  record({{.datum_found = true}, {.deformed = true}});
  EXPECT_EQ(report({"--points", "P1"}).status, 0);
  EXPECT_THAT(report({"--from", "3"}).err, HasSubstr("analysed no epoch in this period"));
  EXPECT_THAT(report({"--points", "P2"}).err, HasSubstr("'P2' has no displacement in this period"));
  EXPECT_THAT(report({"--points", "P1", "--from", "2"}).err, HasSubstr("'P1' has no displacement in this period"));
}

}  // namespace
}  // namespace sightline::testing
