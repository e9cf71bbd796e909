// Sessions against emulated instruments, through real sockets and terminals.

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <filesystem>
#include <regex>
#include <set>

#include "core/text.h"
#include "io/store/store.h"
#include "io/text/words.h"
#include "pipeline/survey/scene_file.h"
#include "tests/support/checks.h"
#include "tests/support/live.h"

namespace sightline::testing {
namespace {

using nlohmann::json;
using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

constexpr const char* kOrient = "measure A1 A2 B1 B2 P01 P06 P19 P24\norient\n";

/// A copy of the example.
struct Fixture : Scratch {
  Fixture() {
    std::filesystem::copy("config/session", path());
    write("scene.toml", std::regex_replace(read_file(path("scene.toml")), std::regex(":121[34]"), ":0"));
  }

  std::vector<std::string> practice(const std::string& script) const {
    return {"session", path("session.toml"), "--emulate", path("scene.toml"), "--script", write("s.txt", script)};
  }

  /// The session that talks to this emulator.
  std::vector<std::string> against(const EmulatorProgram& emulator) const {
    std::vector<std::string> words{program_path(), "session", path("session.toml")};
    for (const auto& [id, url] : emulator.urls)
      words.insert(words.end(), {"--set", fmt::format("station.{}.url={}", id, url)});
    return words;
  }
};

json point_in(const json& result, const std::string& id) {
  for (const json& point : result["points"]) {
    if (point["id"] == id) return point;
  }
  return {};
}

Vector3 position_of(const json& point) {
  return {point.at("x").get<double>(), point.at("y").get<double>(), point.at("z").get<double>()};
}

/// eᵀ C⁻¹ e of each point against the scene, whose frame is the part's.
std::vector<double> squared_errors(const json& result, const Scene& scene) {
  std::vector<double> squares;
  for (const json& point : result["points"]) {
    Matrix3 covariance;
    for (int k = 0; k < 9; ++k) covariance(k / 3, k % 3) = point.at("covariance")[k / 3][k % 3];
    squares.push_back(
        squared_sigmas(position_of(point) -
                           std::ranges::find(scene.targets, point["id"].get<std::string>(), &SceneTarget::id)->position,
                       covariance));
  }
  return squares;
}

// Here the emulator is a program of its own, and its observers follow a list.
TEST(Session, FourTheodolitesRecoverTheSceneWithinItsUncertainty) {
  constexpr int kRuns = 25;
  std::vector<double> all;
  std::vector<double> means;
  for (int run = 0; run < kRuns; ++run) {
    const Fixture fixture;
    const std::string targets = "A1,A2,B1,B2,P01,P06,P19,P24,P02..P05,P11..P18";
    const EmulatorProgram emulator(
        {fixture.path("scene.toml"), "--set", fmt::format("seed={}", seed(run)), "--set", "defaults.sights=" + targets,
         "--set", "instrument.T1.sights=T2," + targets, "--set", "instrument.T2.sights=T1," + targets},
        4);
    ASSERT_THAT(emulator.urls.at("T2") + emulator.urls.at("T3"),
                AllOf(HasSubstr("gsi+serial"), HasSubstr("geocom+tcp")));
    std::vector<std::string> words = fixture.against(emulator);
    words.insert(
        words.end(),
        {"--script",
         fixture.write("s.txt", fmt::format("collimate T1 T2\n{}align\nmeasure P02..P05 P11..P18\n", kOrient))});
    json result = json_from({words.begin() + 1, words.end()});
    ASSERT_EQ(result["points"].size(), 20U);
    json& points = result["points"];
    points.erase(
        std::remove_if(points.begin(), points.end(), [](const json& point) { return point["doubtful"].get<bool>(); }),
        points.end());
    const std::vector<double> squares = squared_errors(result, read_scene(fixture.path("scene.toml")));
    all.insert(all.end(), squares.begin(), squares.end());
    means.push_back(moments_of(squares).mean);
  }
  const double covered =
      static_cast<double>(std::ranges::count_if(all, [](double value) { return value < 7.815; })) / count(all);
  RecordProperty("covered", fmt::format("{:.3f} of {}, mean {:.2f}", covered, all.size(), moments_of(means).mean));
  EXPECT_GE(count(all), 20 * kRuns - 5);
  // The points of one run are correlated, so the scatter is taken from the runs.
  EXPECT_NEAR(moments_of(means).mean, 3, 3.5 * moments_of(means).sigma / std::sqrt(kRuns));
  EXPECT_NEAR(covered, 0.95, 0.04);
}

TEST(Session, AWrongTargetIsNamedAndMeasuredAgain) {
  const Fixture fixture;
  std::vector<std::string> words = fixture.practice(std::string(kOrient) + "measure P10\n");
  words.emplace_back("--check");
  const json doubted = json_from(words, 3);
  EXPECT_THAT(doubted["warnings"].dump(),
              AllOf(HasSubstr("P10: the instruments are not on the same target"), HasSubstr("agree without T3")));
  EXPECT_TRUE(point_in(doubted, "P10")["sx"].is_null());
  EXPECT_GT(point_in(doubted, "P10")["ray_gap"], 0.05);
  // The observer errs once in each run of the scene.
  const json mended = json_from(fixture.practice("remeasure P10 from T3\nremeasure P10 from T3\n"));
  EXPECT_EQ(point_in(mended, "P10")["doubtful"], false);
  EXPECT_LT(point_in(mended, "P10")["ray_gap"], 2e-4);
  EXPECT_EQ(mended["epoch"]["sightings"], 38);
}

TEST(Session, UndoRenameAndExcludeChangeResultsAndNoReading) {
  const Fixture fixture;
  const json before = json_from(fixture.practice(std::string(kOrient) + "align\nmeasure P02\n"));
  const json renamed =
      json_from(fixture.practice("rename P02 Q\nexclude 1 a bad one\nmeasure P03\nbar P01 P06 4 m 5 um\nreadjust\n"));
  EXPECT_TRUE(point_in(renamed, "P02").is_null());
  EXPECT_LT((position_of(point_in(renamed, "Q")) - position_of(point_in(before, "P02"))).norm(), 1e-4);
  EXPECT_EQ(renamed["orientation"]["observations"], 66 - 2 + 16 + 1);
  const json undone = json_from(fixture.practice("undo\nundo\nundo\nundo\nundo\n"));
  EXPECT_EQ(undone["points"], before["points"]);
  EXPECT_EQ(undone["epoch"]["sightings"], 40);
  EXPECT_EQ(json_from({"adjust", fixture.path("session.toml")})["summary"]["observations"], 74);
}

TEST(Session, AResumedSessionHasTheSameResultAndAFinishedOneBeginsAnew) {
  const Fixture fixture;
  const json first = json_from(fixture.practice(
      std::string(kOrient) + "measure P02 P08\nremeasure A1\nalign plane P01 P06 P19 line P01 P06 point P01\n"));
  EXPECT_LT((position_of(point_in(first, "P01")) - Vector3(0, 0, 0.5)).norm(), 1e-9);
  EXPECT_LT(point_in(first, "P01")["sx"], 1e-7);
  EXPECT_EQ(json_from(fixture.practice("finish\n"))["points"], first["points"]);
  EXPECT_EQ(json_from(fixture.practice("measure P01\n"))["epoch"]["id"], 2);
}

TEST(Session, DriftIsFoundAndTheStationSetUpAgain) {
  const Fixture fixture;
  fixture.write("scene.toml", read_file(fixture.path("scene.toml")) +
                                  "[[movement]]\npoints = [\"T1\"]\nturn = \"3 mgon\"\nafter_sightings = 9\n");
  const json result = json_from(fixture.practice(
      std::string(kOrient) +
      "align\ncheck P01\ncheck P01\nmove T1\nmeasure P01 P06 P19 P24 from T1\norient\ncheck P06\nmeasure P03\n"));
  std::string drifted;
  for (const json& check : result["checks"]) drifted += check["drifted"] ? "x" : ".";
  EXPECT_EQ(drifted, "....x.......");
  EXPECT_NEAR(result["checks"][4]["hz"].get<double>() / kGon, -3e-3, 8e-4);
  EXPECT_EQ(result["stations"][1]["id"], "T1/2");
  EXPECT_EQ(result["orientation"]["global_test"]["failed"], false);
  EXPECT_LT(squared_errors(result, read_scene(fixture.path("scene.toml"))).back(), 20);
}

TEST(Session, ARobotDrivesToNominalsAndCorrectsItsDistancesOnce) {
  const Fixture fixture;
  fixture.write("targets.csv", "id,x,y,z\nR1,100,0,0\nR2,0,120,5\nR3,-90,-30,2\nQ,40,-150,10\n");
  fixture.write("scene.toml", R"(targets = "targets.csv"
weather = { temperature = 31, pressure = "940 hPa", humidity = "40 %" }
target = [{ id = "Q", prism = "360" }]
defaults = { sigma_angle = "0 gon", sigma_distance = "0 mm" }
instrument = [{ id = "S", position = [1, 2, 1], ppm = "-20 ppm", orientation = "77 gon" }, { id = "W", protocol = "vaisala" }])");
  fixture.write("session.toml", R"(nominals = "targets.csv"
weather = { url = "vaisala+serial://unused" }
instrument = { profile = "leica-ts30", target_type = "round" }
target_type = [{ name = "odd", prism = "mini", constant = "23.1 mm", targets = ["Q"] }])");
  const json result = json_from(
      fixture.practice("station S geocom+serial://unused\nmeasure R1..R3\norient\nalign\ndrive Q\nauto Q both\n"));
  EXPECT_EQ(result["epoch"]["sightings"], 5);
  EXPECT_LT((position_of(point_in(result, "Q")) - Vector3(40, -150, 10)).norm(), 1e-6);
  // The instrument's own setting is 58 ppm wrong, and the choice can be made afterwards.
  const auto length = [&](const std::string& use) {
    return json_from({"adjust", fixture.path("session.toml"), "--between", "R1,R2", "--set",
                      "weather.use=" + use})["between"][0]["distance"]
        .get<double>();
  };
  EXPECT_NEAR(length("recorded"), std::hypot(100, 120, 5), 1e-6);
  EXPECT_NEAR(length("instrument") / length("recorded") - 1, -57.8e-6, 0.3e-6);
}

TEST(Session, RecordsThatNobodyAskedForAreKeptAndADeadInstrumentIsLeftOut) {
  const Fixture fixture;
  EmulatorProgram emulator({fixture.path("scene.toml"), "--set", "defaults.sights=A1,A2,B1,B2,P01,P06,P19,P24,P02,P03"},
                           4);
  std::vector<std::string> words = fixture.against(emulator);
  words.insert(words.end(), {"--set", "station.T3.timeout=3 s", "--set", "station.T3.retries=0"});
  Process session(words);
  session.write(kOrient);
  session.wait_for("oriented on 8 targets");
  emulator.control("fault T3 silence");
  session.write("measure P02\nmeasure P03\n");
  EXPECT_THAT(session.wait_for("So far: P02"), HasSubstr("3 rays"));
  session.wait_for("T3: no answer within 3 s");
  session.wait_for("T3: left out");
  session.wait_for("3 rays");

  emulator.control("sight T2 P07");
  emulator.control("press T2");
  session.wait_for("#39 is stored but not used");
  session.write("use 39 P07\nlisten 2 s\n");
  session.wait_for("> listen");
  emulator.control("sight T2 P08");
  emulator.control("press T2");
  session.wait_for("1 record came");
  session.close_input();
  EXPECT_EQ(session.stop(0), 0);
  const StoredEpoch epoch = Store(fixture.path("session.db"), Store::Access::read).load(1);
  EXPECT_THAT((std::array{epoch.sightings.at(38).excluded, epoch.sightings.at(39).target}), ElementsAre("", "P08"));
}

TEST(Session, AHundredKillsLoseNoReadingThatWasShown) {
  const Fixture fixture;
  const EmulatorProgram emulator({fixture.path("scene.toml"), "--set", "instrument.T2.protocol=geocom"}, 4);
  std::vector<std::string> words = fixture.against(emulator);
  words.insert(words.end(),
               {"--set", "station.T2.record_key=false", "--script", fixture.write("s.txt", "measure K1..K9000\n")});
  Simulation dice(seed(0));
  std::map<std::int64_t, std::string> shown;
  for (int kill = 0; kill < 100; ++kill) {
    Process session(words);
    // Some kills come while the store is made or opened, and most amid the readings.
    if (kill % 5 != 0) session.wait_for("  #");
    session.listen(dice.uniform(0, kill % 5 != 0 ? 0.01 : 0.05));
    ASSERT_EQ(session.stop(SIGKILL), -1) << session.output();
    for (const std::string& line : split(session.output(), '\n')) {
      if (!line.starts_with('#') || !line.ends_with("gon")) continue;
      ASSERT_TRUE(shown.emplace(std::stoll(line.substr(1)), line).second) << line;
    }
  }
  const Store store(fixture.path("session.db"), Store::Access::read);
  EXPECT_THAT(store.verify(), ::testing::IsEmpty());
  ASSERT_EQ(store.last_epoch(), 1);
  const std::vector<Sighting> stored = store.load(1).sightings;
  EXPECT_GE(shown.size(), 80U);
  RecordProperty("shown", fmt::format("{} of {}", shown.size(), stored.size()));
  for (const auto& [id, line] : shown) {
    const Sighting& sighting = stored.at(id - 1);
    ASSERT_THAT(line, AllOf(HasSubstr(sighting.station + " -> " + sighting.target + " "),
                            HasSubstr(fmt::format("{:.5f}", sighting.measurement.hz / kGon))));
  }
}

TEST(Session, ABadCommandNamesItsLineAndChangesNothing) {
  const Fixture fixture;
  json_from(fixture.practice("measure P01\n"));
  for (const auto& [line, status, words] :
       std::vector<std::tuple<std::string, int, std::string>>{{"mesure P1", 2, "did you mean 'measure'"},
                                                              {"measure P01 from T9", 2, "no instrument 'T9'"},
                                                              {"measure \"P", 2, "not closed"},
                                                              {"bar A1 A2 2 2", 2, "needs a unit"},
                                                              {"bar A1 A1 2m 2um", 2, "both ends"},
                                                              {"station T5 nonsense", 2, "no instrument URL"},
                                                              {"rename P02 Q", 2, "has not been measured"},
                                                              {"exclude 99", 2, "no sighting's number"},
                                                              {"weather 20 1013", 2, "needs a unit"},
                                                              {"nominals absent.csv", 2, "cannot be opened"},
                                                              {"orient", 1, ""},
                                                              {"align", 1, "not oriented"},
                                                              {"drive P01", 1, "not oriented"}}) {
    const Exit exit = run_program(fixture.practice("\n" + line + "\n"));
    EXPECT_EQ(exit.status, status) << line;
    EXPECT_THAT(exit.err, AllOf(HasSubstr("s.txt:2: "), HasSubstr(words)));
  }
  EXPECT_EQ(Store(fixture.path("session.db"), Store::Access::read).load(1).notes.size(), 1U);
}

TEST(Session, ARehearsalSaysWhenItLeavesItsScene) {
  const Fixture fixture;
  const Exit exit = run_program(fixture.practice("station T9 gsi+serial://" + fixture.path("absent") + "\n"));
  EXPECT_THAT(exit.out + exit.err, HasSubstr("T9: it is not in the scene"));
}

TEST(Session, ANumberIsWholeAndAMovedInstrumentDoesNotSightItself) {
  const Fixture fixture;
  EXPECT_THAT(run_program(fixture.practice("measure P01\nexclude 1.6\n")).err,
              HasSubstr("s.txt:2: '1.6' is no sighting's number"));
  EXPECT_THAT(run_program(fixture.practice("move T1\nmeasure T1/2 from T1\n")).err,
              HasSubstr("s.txt:2: an instrument cannot sight itself"));
}

TEST(Session, TheCircleReadingsThatItShowsAllowForHeights) {
  const Fixture fixture;
  fixture.write("scene.toml", R"(target = [{ id = "R", position = [0, 10, 10] }, { id = "Q", position = [9, 0, 1] }]
instrument = [{ id = "S", position = [0, 0, 0], sigma_angle = "0 gon" }])");
  fixture.write("session.toml", R"(station = [{ id = "S", url = "geocom+serial://unused", height = "1.6 m" }]
target_type = [{ name = "pole", height = "0.4 m", targets = ["R"] }])");
  const Exit exit = run_program(fixture.practice("measure R Q\norient\nshow R\n"));
  EXPECT_THAT(exit.out, ::testing::ContainsRegex("to aim S: hz [0-9.]+ gon, v 50.00000 gon")) << exit.err;
}

TEST(Session, PipedLinesAreDecodedAndActAsTheyArrive) {
  const Scratch scratch;
  Process session({program_path(), "session", scratch.path("s.db")});
  std::string bytes = "\xFF\xFE";
  for (const char c : std::string("bar S\xFCss B 2m 2um\r\n")) bytes += {c, '\0'};
  session.write(bytes);
  session.wait_for("Scale bar from Süss to B");
  session.close_input();
  EXPECT_EQ(session.stop(0), 0);
}

TEST(Session, AGuessedCodePageOfTheSceneOrTheNominalsIsSaid) {
  const Fixture fixture;
  fixture.write("scene.toml", "# S\xFCss\n" + read_file(fixture.path("scene.toml")));
  for (const char* table : {"targets.csv", "nominals.csv"})
    fixture.write(table, read_file(fixture.path(table)) + "S\xFCss,1,2,3\n");
  std::vector<std::string> words = fixture.practice("");
  EXPECT_THAT(json_from(words)["warnings"].dump(),
              AllOf(HasSubstr("scene.toml: not Unicode"), HasSubstr("targets.csv: not Unicode"),
                    HasSubstr("nominals.csv: not Unicode")));
  words.insert(words.end(), {"--encoding", "windows-1252"});
  EXPECT_THAT(json_from(words)["warnings"].dump(), ::testing::Not(HasSubstr("not Unicode")));
}

TEST(Session, AnInstrumentThatWasNotTurnedIsNoticedAndAScriptCanPause) {
  const Scratch scratch;
  const EmulatorProgram emulator({"--listen", "127.0.0.1:0"}, 1);
  const std::string script =
      scratch.write("s.txt", "station S " + emulator.urls.at("S1") + "\nmeasure R1\npause Aim at R2\nmeasure R2\n");
  Process terminal({"script", "-qec",
                    fmt::format("{} session {} --script {}", program_path(), scratch.path("s.db"), script),
                    "/dev/null"});
  terminal.wait_for("Press Enter");
  terminal.write("\r");
  terminal.wait_for("Warning: S still points at R1");
  EXPECT_EQ(terminal.stop(0), 0);
}

TEST(Session, ASecondSessionOnTheSameStoreIsRefused) {
  const Scratch scratch;
  Process first({program_path(), "session", scratch.path("s.db")});
  first.wait_for("A new session");
  const Exit second = run_program({"session", scratch.path("s.db")});
  EXPECT_EQ(second.status, 1);
  EXPECT_THAT(second.err, HasSubstr(fmt::format("another program is writing this store (process {})", first.pid())));
  EXPECT_EQ(run_program({"epochs", "list", scratch.path("s.db")}).status, 0);
}

TEST(Session, GuidesAnOperatorInATerminal) {
  const Fixture fixture;
  Process terminal({"script", "-qec",
                    fmt::format("{} session {} --emulate {}", program_path(), fixture.path("session.toml"),
                                fixture.path("scene.toml")),
                    "/dev/null"});
  terminal.wait_for("Next: aim all instruments");
  terminal.write("nonsense\r");
  terminal.wait_for("Error: unknown command");
  terminal.write("measure P01\r");
  terminal.wait_for("P01: 4 sightings stored");
  terminal.write("\r");
  terminal.wait_for("P02: 4 sightings stored");
  terminal.write("quit\r");
  EXPECT_EQ(terminal.stop(0), 0);
  EXPECT_THAT(terminal.output(), HasSubstr("[P03]> "));
}

TEST(Words, AreSplitAndCounted) {
  EXPECT_THAT(split_words(" measure \"left hole\"\t#4 # a remark"), ElementsAre("measure", "left hole", "#4"));
  EXPECT_THAT(expand_ranges({"P08..P10", "9a..11a", "a..b", "A1..B2"}),
              ElementsAre("P08", "P09", "P10", "9a", "10a", "11a", "a..b", "A1..B2"));
  EXPECT_THAT(expand_ranges({"P3..P1"}), ::testing::ElementsAre("P3", "P2", "P1"));
  EXPECT_THAT(error_of([] { expand_ranges({"P1..P20000"}); }), HasSubstr("no range"));
  EXPECT_EQ(next_name("P99"), "P100");
}

}  // namespace
}  // namespace sightline::testing
