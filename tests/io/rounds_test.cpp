// How files are split into rounds, and how each round reaches a store once.

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <random>

#include "core/time.h"
#include "io/store/import.h"
#include "io/store/new_epochs.h"
#include "io/store/round_splitting.h"
#include "tests/support/checks.h"
#include "tests/support/files.h"

namespace sightline::testing {
namespace {

using ::testing::Each;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

/// How a station goes through six targets.
struct RoundPlan {
  int rounds = 4;
  double every = 3600;
  double step = 20;
  int faces = 1;
  int sets = 1;
  std::string station = "S1";
  double start = 0;
};

std::vector<Sighting> sightings_by(const RoundPlan& plan) {
  std::vector<Sighting> all;
  for (int round = 0; round < plan.rounds; ++round) {
    for (int k = 0; k < 6 * plan.faces * plan.sets; ++k) {
      all.push_back({.station = plan.station,
                     .target = std::to_string(k % 6),
                     .measurement = {.time = plan.start + round * plan.every + k * plan.step,
                                     .hz = 0.1 * round,
                                     .v = k / 6 % plan.faces == 0 ? 1.5 : 4.7}});
    }
  }
  return all;
}

std::vector<int> sizes_of_rounds(std::vector<Sighting> sightings) {
  std::vector<int> sizes;
  for (const std::vector<Sighting>& round : split_into_rounds(std::move(sightings))) sizes.push_back(count(round));
  return sizes;
}

TEST(RoundSplitting, FindsRoundsWithAndWithoutPauses) {
  for (const int rounds : {1, 2, 4, 30}) {
    for (const double step : {0, 20}) {
      for (const int faces : {1, 2}) {
        for (const double every : {3600.0, 120.0 * faces})
          EXPECT_EQ(sizes_of_rounds(sightings_by({rounds, every, step, faces})), std::vector(rounds, 6 * faces))
              << rounds << " " << step << " " << faces << " " << every;
      }
    }
  }
  EXPECT_THAT(sizes_of_rounds(sightings_by({.faces = 2, .sets = 3})), ElementsAre(36, 36, 36, 36));
}

TEST(RoundSplitting, CopesWithMissedTargetsAnyOrderOfRowsAndAClockThatJumps) {
  std::vector<Sighting> gappy = sightings_by({});
  gappy.erase(gappy.begin() + 13, gappy.begin() + 18);
  gappy.erase(gappy.begin());
  EXPECT_THAT(sizes_of_rounds(gappy), ElementsAre(5, 6, 1, 6));

  for (const int rounds : {2, 4, 30}) {
    std::vector<Sighting> sorted = sightings_by({rounds});
    std::ranges::reverse(sorted);
    EXPECT_EQ(split_into_rounds(sorted).at(0).at(0).measurement.time, 0);
    std::ranges::stable_sort(sorted, {}, &Sighting::target);
    EXPECT_EQ(sizes_of_rounds(sorted), std::vector(rounds, 6));
  }

  std::vector<Sighting> two = sightings_by({});
  std::ranges::copy(sightings_by({.station = "S2", .start = 7}), std::back_inserter(two));
  EXPECT_THAT(sizes_of_rounds(two), ElementsAre(12, 12, 12, 12));

  std::vector<Sighting> ahead = sightings_by({});
  for (int i = 6; i < 12; ++i) ahead[i].measurement.time += 86400;
  EXPECT_EQ(split_into_rounds(ahead).at(1).at(0).measurement.hz, 0.1);
}

TEST(RoundSplitting, TheGapsOfMissedTargetsAreNoPauses) {
  for (int run = 0; run < 200; ++run) {
    std::mt19937 random(seed(run));
    const RoundPlan plan{.rounds = 3 + static_cast<int>(random() % 40), .faces = 1 + run % 2, .sets = 1 + run % 3};
    std::vector<Sighting> sightings = sightings_by(plan);
    // Misses by chance, and a target that is hidden in the first half.
    std::erase_if(sightings, [&](const Sighting& one) {
      return random() % 12 == 0 || (one.target == "3" && one.measurement.time < plan.rounds * plan.every / 2);
    });
    const std::vector<std::vector<Sighting>> rounds = split_into_rounds(sightings);
    ASSERT_EQ(count(rounds), plan.rounds) << run;
    for (const std::vector<Sighting>& round : rounds)
      EXPECT_EQ(round.front().measurement.hz, round.back().measurement.hz) << run;
  }
}

TEST(RoundSplitting, KeepsASurveyWhole) {
  std::vector<Sighting> traverse;
  for (int station = 0; station < 3; ++station)
    std::ranges::copy(
        sightings_by({.rounds = 1, .sets = 3, .station = fmt::format("S{}", station), .start = 1800.0 * station}),
        std::back_inserter(traverse));
  EXPECT_THAT(sizes_of_rounds(traverse), ElementsAre(54));

  std::vector<Sighting> sets = sightings_by({.every = 200});
  for (int i = 0; i < count(sets); ++i) sets[i].set = std::to_string(i / 6);
  EXPECT_THAT(sizes_of_rounds(sets), ElementsAre(24));

  std::vector<Sighting> closed = sightings_by({.rounds = 1});
  closed.push_back(sightings_by({.start = 120})[0]);
  EXPECT_THAT(sizes_of_rounds(closed), ElementsAre(7));
}

class ImportedFile : public ::testing::Test {
 protected:
  std::vector<StoredEpoch> read(const std::string& content) {
    return read_epochs(scratch.write("file.txt", content), {}, warnings);
  }
  std::vector<std::string> times_in(const std::string& content) {
    std::vector<std::string> times;
    for (const StoredEpoch& epoch : read(content)) times.push_back(format_time(epoch.info.time).substr(0, 16));
    return times;
  }

  Scratch scratch;
  Diagnostics warnings;
};

TEST_F(ImportedFile, AGeomosExportKeepsItsWeatherAndShowsItsDateOrderByItsRounds) {
  const auto export_of = [](const std::vector<std::string>& times, double east = 10) {
    std::string text =
        "Point ID;Time;Hz [dms];V [dms];D [m];PPM Type;PPM;Pressure [mBar];Av Temp [°C];Station Easting [m];Station "
        "Northing [m];Station Height [m]\n";
    for (const std::string& time : times) {
      for (const char* point : {"A", "B"})
        text += fmt::format(R"({};{};" 12° 30' 36.0""";" 90° 00' 00.0""";100.5;Atmos PPM;21.3;950;-4.5;{};20;5)"
                            "\n",
                            point, time, *point == 'A' ? 10 : east);
    }
    return text;
  };
  const Sighting first = read(export_of({"02/03/2026 22:00", "03/03/2026 02:00"})).at(0).sightings.at(0);
  EXPECT_EQ(first.station, "S1");
  EXPECT_NEAR(first.measurement.hz, 12.51 * kDegree, 1e-12);
  EXPECT_EQ(first.measurement.sd, 100.5);
  EXPECT_EQ(first.measurement.applied_scale, 0);
  EXPECT_EQ(first.weather.temperature, -4.5);
  EXPECT_EQ(first.weather.pressure, 95000);
  EXPECT_THAT(warnings.codes(), ElementsAre("date_order_inferred"));
  EXPECT_THAT(times_in(export_of({"02/03/2026 22:00", "03/03/2026 02:00"})),
              ElementsAre("2026-03-02T22:00", "2026-03-03T02:00"));
  EXPECT_THAT(times_in(export_of({"02/03/2026 22:00", "02/04/2026 02:00"})),
              ElementsAre("2026-02-03T22:00", "2026-02-04T02:00"));
  std::string with_tabs = export_of({"2026-03-01 08:00"});
  std::ranges::replace(with_tabs, ';', '\t');
  EXPECT_EQ(read(with_tabs).at(0).sightings.at(1).measurement.sd, 100.5);
  // These may be of three days or of three months.
  EXPECT_THAT(error_of([&] { read(export_of({"01/09/2026 08:00", "02/09/2026 08:00", "03/09/2026 08:00"})); }),
              HasSubstr("--date-order"));
  EXPECT_THAT(error_of([&] { read(export_of({"2026-03-01 08:00"}, 90)); }),
              HasSubstr("file.txt:3: the station's coordinates"));
}

TEST_F(ImportedFile, FieldFilesAreSplitByTheTimesThatTheyRecord) {
  std::string gsi;
  std::string nikon =
      "CO,Nikon RAW data format V2.00\nCO,Dist Units: Metres\nCO,Angle Units: Gons\nCO,Created 31-Mar-2026 22:50:00\n";
  std::string rw5 = "JB,NMsite\nMO,AD0,UN1,SF1,EC0,EO0,AU1\n";
  for (const auto& [month, day, hour] : {std::tuple(3, 31, 23), {4, 1, 1}}) {
    for (int target = 1; target <= 3; ++target) {
      gsi += fmt::format(
          "11000{0}+0000000{0} 21.322+1000000{0} 22.322+10000000 31..00+00100000 17....+{2:02}{1:02}2026 "
          "19....+{1:02}{2:02}{3:02}0{0}\n",
          target, month, day, hour);
      nikon += fmt::format("SS,{0},0,100,10{0},100,{1:02}:0{0}:00,\n", target, hour);
      rw5 += fmt::format("SS,OPS,FP{0},AR10{0},ZE100,SD100\n--DT{1:02}-{2:02}-2026\n--TM{3:02}:0{0}:00\n", target,
                         month, day, hour);
    }
  }
  for (const std::string& file : {gsi, nikon, rw5})
    EXPECT_THAT(times_in(file), ElementsAre("2026-03-31T23:01", "2026-04-01T01:01")) << file;
  EXPECT_THAT(read(gsi).at(1).sightings, Each(::testing::Field(&Sighting::station, "S1")));
}

TEST_F(ImportedFile, ExportsThatOverlapOrAreCutShortLoseNoReadingAndRepeatNone) {
  Store store(scratch.path("site.db"), Store::Access::create);
  const std::vector<Sighting> all = sightings_by({.rounds = 6, .start = 1.7e9});
  const auto add = [&](int first, int end) {
    std::string text = "time,target,hz[rad],v[rad]\n";
    for (int i = first; i < end; ++i)
      text += fmt::format("{},{},{},1.5\n", format_time(all[i].measurement.time), all[i].target, all[i].measurement.hz);
    std::vector<int> sizes;
    for (const EpochInfo& epoch : add_new_epochs(store, read(text), warnings)) sizes.push_back(epoch.sightings);
    return sizes;
  };
  EXPECT_THAT(add(0, 22), ElementsAre(6, 6, 6, 4));
  EXPECT_THAT(add(8, 36), ElementsAre(2, 6, 6));
  EXPECT_THAT(add(0, 36), ElementsAre());
  EXPECT_EQ(store.database().integer("SELECT count(*) FROM sightings"), 36);
}

}  // namespace
}  // namespace sightline::testing
