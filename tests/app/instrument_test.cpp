// `instrument`, `emulate` and `epochs`, as their users run them.

#include <gmock/gmock.h>

#include "core/numbers.h"
#include "tests/support/live.h"

namespace sightline::testing {
namespace {

using nlohmann::json;
using ::testing::AllOf;
using ::testing::HasSubstr;

TEST(InstrumentCommand, MeasuresTheBuiltInHallOverTcpAndATerminal) {
  for (const std::vector<std::string>& where : {std::vector<std::string>{"--listen", "127.0.0.1:0"}, {"--pty"}}) {
    EmulatorProgram emulator(where, 1);
    const std::string url = emulator.urls["S1"];
    EXPECT_EQ(json_from({"instrument", "info", url, "--profile", "leica-ts30"})["settings"]["edm_mode"], "precise");
    const json all = json_from({"instrument", "measure", url, "--count", "3", "--timeout", "5 s"})["measurements"];
    ASSERT_EQ(all.size(), 3U);
    EXPECT_NEAR(all[2]["hz"], kTurn + std::atan2(-15, 10), 2e-5);
    EXPECT_NEAR(all[2]["sd"], std::hypot(15, 10, 0.5), 4e-3);
    const Exit turned =
        run_program({"instrument", "measure", url, "--turn", "62.5 gon, 87.8 gon", "--trace", "--json"});
    EXPECT_NEAR(json::parse(turned.out)["measurements"][0]["sd"], std::hypot(15, 10, 3.5), 4e-3);
    EXPECT_THAT(turned.err, AllOf(HasSubstr("instrument > %R1Q,9027,"), HasSubstr("instrument < %R1P,0,")));
    EXPECT_EQ(emulator.process.stop(), 0);
  }
}

TEST(InstrumentCommand, KeepsTheReadingsBeforeAFailure) {
  EmulatorProgram emulator({"--listen", "127.0.0.1:0"}, 1);
  emulator.control("fault S1 empty_reply first=3 count=0");
  const json result = json_from({"instrument", "measure", emulator.urls["S1"], "--count", "5"}, 1);
  EXPECT_EQ(result["measurements"].size(), 2U);
  EXPECT_THAT(result["warnings"].dump(), HasSubstr("stopped after 2 measurements"));
}

TEST(InstrumentCommand, KeepsTheReadingsWhenItIsInterrupted) {
  EmulatorProgram emulator({"--listen", "127.0.0.1:0", "--set", "instrument.S1.protocol=gsi"}, 1);
  Process measure(
      {program_path(), "instrument", "measure", emulator.urls["S1"] + "?record_key=true", "--count", "5", "--trace"});
  measure.wait_for("< 0171/");
  emulator.control("press S1");
  measure.wait_for("21.");
  EXPECT_EQ(measure.stop(SIGINT), 1);
  EXPECT_THAT(measure.output(), HasSubstr("stopped after 1 measurement: cancelled"));
}

TEST(InstrumentCommand, WaitsOnAfterADamagedRecord) {
  EmulatorProgram emulator({"--listen", "127.0.0.1:0", "--set", "instrument.S1.protocol=gsi"}, 1);
  Process measure({program_path(), "instrument", "measure", emulator.urls["S1"] + "?record_key=true", "--trace"});
  measure.wait_for("< 0171/");
  emulator.control("fault S1 empty_reply");
  emulator.control("press S1");
  measure.wait_for("Warning: ");
  emulator.control("press S1");
  EXPECT_EQ(measure.stop(0), 0) << measure.output();
}

TEST(EmulateCommand, SaysWhatItGuessedAndRefusesWhatItCannotObey) {
  const Scratch scratch;
  EmulatorProgram emulator({scratch.write("scene.toml",
                                          "target = [{ id = 'S\xFCss', position = [1, 2, 3] }]\n"
                                          "instrument = [{ id = 'S', position = [0, 0, 0] }]\n")},
                           1);
  EXPECT_THAT(emulator.process.output(), HasSubstr("scene.toml: not Unicode"));
  emulator.process.write("sight S Süss 2\nfault S no_target target=Suess\nsight S Süss II");
  emulator.process.close_input();
  EXPECT_THAT(emulator.process.wait_for(""), HasSubstr("'2' is no face"));
  EXPECT_THAT(emulator.process.wait_for(""), HasSubstr("no target or instrument 'Suess'"));
  EXPECT_EQ(emulator.process.wait_for(""), "ok");
}

TEST(InstrumentCommand, BadUsageIsRefusedWithItsCause) {
  const Scratch scratch;
  const std::string absent = "geocom+serial://" + scratch.path("absent");
  for (const auto& [arguments, status, words] : std::vector<std::tuple<std::vector<std::string>, int, std::string>>{
           {{"instrument", "info", "nonsense"}, 2, "is no instrument URL"},
           {{"instrument", "info", "geocon+serial://x"}, 2, "did you mean 'geocom'"},
           {{"instrument", "info", absent + "?baud=1234"}, 2, "no baud rate"},
           {{"instrument", "info", absent, "--timeout", "5"}, 2, "needs a unit"},
           {{"instrument", "info", absent, "--profile", "leica-ts31"}, 2, "did you mean 'leica-ts30'"},
           {{"instrument", "measure", absent + "?retries=0"}, 1, "check the cable"},
           {{"emulate",
             scratch.write("scene.toml", "[[instrument]]\nid = \"S\"\nposition = [0, 0, 0]\nsights = [\"P1\"]\n")},
            2,
            "scene.toml:4: "},
           {{"emulate", "--listen", "1212"}, 2, "no host and port"},
           {{"epochs", "list", scratch.path("absent.db")}, 2, "no such store"}}) {
    const Exit exit = run_program(arguments);
    EXPECT_EQ(exit.status, status) << exit.err;
    EXPECT_THAT(exit.err, HasSubstr(words));
  }
}

TEST(InstrumentCommand, EveryProfileIsValid) {
  const Scratch scratch;
  const json profiles = json_from({"instrument", "profiles"})["profiles"];
  EXPECT_GE(profiles.size(), 7U);
  for (const json& profile : profiles)
    EXPECT_EQ(run_program({"session", scratch.path("s.db"), "--set",
                           "instrument.profile=" + profile["name"].get<std::string>()})
                  .status,
              0)
        << profile;
}

TEST(EpochsCommand, ImportExportAndImportAgainLoseNothing) {
  const Scratch scratch;
  const std::string store = scratch.path("a.db");
  const std::string table = scratch.write(
      "t.csv",
      "epoch,time,station,target,hz[deg],v[deg],sd,temperature,pressure,applied_scale\n"
      "May,2026-05-01T10:00+02:00,S,P,90,90,100,30,950,0\nJune,2026-06-01,S,P,10,270,,,,\nMay,,S,Q,45,80,7,,,\n");
  EXPECT_EQ(json_from({"epochs", "import", store, table})["epochs"].size(), 2U);
  EXPECT_THAT(json_from({"epochs", "import", store, table})["warnings"].dump(), HasSubstr("in the store already"));
  json_from({"epochs", "exclude", store, "2", "--reason", "fog"});
  json_from({"epochs", "rename", store, "3", "--to", "R"});
  EXPECT_EQ(
      json_from({"epochs", "list", store})["epochs"][0],
      json::parse(
          R"({"id":1,"time":"2026-05-01T08:00:00.000Z","complete":true,"sightings":2,"kind":"import","name":"t.csv May"})"));
  json first = json_from({"epochs", "export", store, "-o", scratch.path("out")})["sightings"];
  EXPECT_EQ(first[1]["excluded"], "fog");
  EXPECT_EQ(first[2]["renamed_from"], "P");
  EXPECT_NEAR(std::stod(read_rows(scratch.path("out/epoch-1.csv"))[0]["sd[m]"]), 100.0034, 1e-4);

  json_from({"epochs", "import", scratch.path("b.db"), scratch.path("out/readings.csv")});
  first[2]["renamed_from"] = nullptr;
  EXPECT_EQ(json_from({"epochs", "export", scratch.path("b.db")})["sightings"], first);
  EXPECT_EQ(json_from({"epochs", "backup", store, scratch.path("c.db")})["whole"], true);
}

TEST(EpochsCommand, TheStoreThatIsSetIsTheOneThatIsReadAndChanged) {
  const Scratch scratch;
  const std::string site = scratch.write("site.toml", "store = 'usual.db'\n");
  const std::string other = "store=" + scratch.path("other.db");
  json_from({"epochs", "import", scratch.path("other.db"),
             scratch.write("t.csv", "station,target,hz[gon],v[gon]\nS,P,1,100\n")});
  json_from({"epochs", "exclude", site, "1", "--set", other});
  EXPECT_EQ(json_from({"epochs", "list", site, "--set", other})["store"], scratch.path("other.db"));
  EXPECT_EQ(json_from({"epochs", "export", site, "--set", other})["sightings"][0]["excluded"], "excluded");
  EXPECT_THAT(json_from({"epochs", "list", site}, 2)["error"], HasSubstr("no such store"));
}

TEST(EpochsCommand, ABadFileImportsNothingAndDamageIsFound) {
  const Scratch scratch;
  const std::string store = scratch.path("a.db");
  const std::string good = scratch.write("good.csv", "station,target,hz[gon],v[gon]\nS,UNIQUE,1,100\n");
  const std::string bad = scratch.write("bad.csv", "station,target,hz[gon],v[gon]\nS,P,1,100\nS,Q,1,-5\n");
  EXPECT_THAT(run_program({"epochs", "import", store, good, bad}).err, HasSubstr("bad.csv:3: "));
  EXPECT_EQ(json_from({"epochs", "import", store, good})["epochs"][0]["id"], 1);
  std::string bytes = read_file(store);
  bytes[bytes.find("UNIQUE")] = 'V';
  scratch.write("a.db", bytes);
  EXPECT_THAT(json_from({"epochs", "verify", store}, 1)["problems"].dump(), HasSubstr("sighting 1 of epoch 1"));
}

TEST(EpochsCommand, AnImportedFieldFileAdjustsAsTheFileDoes) {
  REQUIRE_SHARED_DATA();
  const Scratch scratch;
  const std::string file = shared_data("field-files/gsi16/network.GSI");
  json_from({"epochs", "import", scratch.path("a.db"), file, "--time", "2020-01-02"});
  const json stored =
      json_from({"adjust", scratch.path("a.db#1"), "--set", "adjustment.reduce_rounds=false"})["summary"];
  const json direct = json_from({"adjust", file})["summary"];
  EXPECT_EQ(stored["dof"], direct["dof"]);
  EXPECT_NEAR(stored["vtpv"], direct["vtpv"], 1e-4);
}

}  // namespace
}  // namespace sightline::testing
