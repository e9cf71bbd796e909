// The program as its users run it.

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "tests/support/checks.h"
#include "tests/support/files.h"
#include "tests/support/scenes.h"

namespace sightline::testing {
namespace {

using nlohmann::json;
using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::Not;
using ::testing::StartsWith;

constexpr const char* kFirst = "config/example/epoch-1.toml";
constexpr const char* kSecond = "config/example/epoch-2.toml";

json json_of(std::vector<std::string> arguments) {
  arguments.emplace_back("--json");
  const Exit exit = run_program(arguments);
  EXPECT_EQ(exit.status, 0) << exit.err;
  return json::parse(exit.out);
}

std::vector<std::string> adjust_table(const Scratch& scratch, const Simulation& scene) {
  return {"adjust",       scratch.write("sightings.csv", sightings_csv(scene.network)),
          "--angle-unit", "gon",
          "--set",        "instrument.sigma_hz=0.15 mgon",
          "--set",        "instrument.sigma_v=0.15 mgon",
          "--set",        "instrument.sigma_distance=0.6 mm"};
}

std::vector<std::string> with(std::vector<std::string> arguments, const std::vector<std::string>& more) {
  arguments.insert(arguments.end(), more.begin(), more.end());
  return arguments;
}

TEST(Program, TheDemoNamesTheMovedPointsAndWritesItsReports) {
  const Scratch scratch;
  const Exit exit = run_program({"demo", "-o", scratch.path("demo")});
  EXPECT_EQ(exit.status, 0) << exit.err;
  EXPECT_THAT(exit.out, HasSubstr("DEFORMED. 3 of 28 points moved: P07, P16, P22."));
  EXPECT_THAT(read_file(scratch.path("demo/report.html")),
              AllOf(HasSubstr("<svg"), HasSubstr("P16"), Not(HasSubstr("://"))));
  EXPECT_EQ(read_rows(scratch.path("demo/epoch-2/adjusted-points.csv")).size(), 32U);
  const json result = json::parse(read_file(scratch.path("demo/result.json")));
  EXPECT_NEAR(result["points"][15]["displacement"][2], -0.2e-3, 4 * result["points"][15]["sigma"][2].get<double>());
}

TEST(Program, AdjustGivesTheKeysOfTheInterfaceInSiUnits) {
  const json result = json_of({"adjust", kFirst, "--between", "A1,A2", "--between", "P01,P02", "--angle", "P02,P01,P19",
                               "--covariance", "P01,P02"});
  EXPECT_EQ(result["schema"], "sightline.adjust/1");
  EXPECT_TRUE(result["warnings"].is_array());
  const json& summary = result["summary"];
  EXPECT_EQ(summary["observations"].get<int>() - summary["unknowns"].get<int>() + summary["defect"].get<int>(),
            summary["dof"]);
  EXPECT_DOUBLE_EQ(summary["sigma0"], std::sqrt(summary["vtpv"].get<double>() / summary["dof"].get<double>()));
  EXPECT_EQ(summary["sigma_scale"], 1);
  double redundancy = 0;
  for (const json& observation : result["observations"]) {
    for (const char* key : {"kind", "from", "to", "residual", "w", "mdb", "rejected"})
      EXPECT_FALSE(observation.at(key).is_null()) << key;
    redundancy += observation["redundancy"].get<double>();
  }
  EXPECT_NEAR(redundancy, summary["dof"], 1e-6);
  const json& point = result["points"][1];
  EXPECT_EQ(point["id"], "P01");
  EXPECT_NEAR(square(point["sy"]), result["covariance"]["matrix"][1][1], 1e-18);
  EXPECT_GE(point["ellipsoid"]["semi_axes"][0], point["sx"]);
  EXPECT_NEAR(result["between"][0]["distance"], 2.00002, 1e-5);
  EXPECT_NEAR(result["between"][1]["distance"], 0.8, 4 * result["between"][1]["sigma_distance"].get<double>());
  EXPECT_NEAR(result["angles"][0]["angle"], kPi / 2, 4 * result["angles"][0]["sigma_angle"].get<double>());
  EXPECT_NEAR(result["stations"][3]["tilt"], 4 * kDegree, 1e-5);

  const json scaled = json_of({"adjust", kFirst, "--set", "adjustment.sigmas=aposteriori"});
  EXPECT_EQ(scaled["summary"]["sigma_scale"], summary["sigma0"]);
  EXPECT_NEAR(scaled["points"][1]["sx"].get<double>() / point["sx"].get<double>(), summary["sigma0"], 1e-9);
}

TEST(Program, CompareGivesTheKeysOfTheInterface) {
  const json result = json_of({"compare", "--reference", "P01,P06,P19,P24", kFirst, kSecond, "--alpha", "0.01"});
  EXPECT_EQ(result["schema"], "sightline.compare/1");
  EXPECT_EQ(result["global_test"]["dof"], 3 * 28 - 4);
  EXPECT_LT(result["global_test"]["p_value"], 1e-9);
  EXPECT_GT(result["global_test"]["statistic"], result["global_test"]["critical"]);
  EXPECT_EQ(result["global_test"]["deformed"], true);
  EXPECT_EQ(result["stable"], json({"P01", "P06", "P19", "P24"}));
  EXPECT_EQ(result["points"][6]["moved"], true);
  for (const char* key : {"tensor", "principal", "rotation"}) EXPECT_EQ(result["strain"][key].size(), 3U);
  EXPECT_TRUE(result["strain"]["dilatation"].is_number() && result["strain"]["significant"].is_boolean());
}

TEST(Program, ExportedCoordinatesAndCovariancesCompareAsTheirObservationsDo) {
  const Scratch scratch;
  for (const auto& [job, folder] : {std::pair(kFirst, "a"), {kSecond, "b"}})
    ASSERT_EQ(run_program({"adjust", job, "--covariance", "all", "-o", scratch.path(folder)}).status, 0);
  const std::vector<std::string> tables{"compare", scratch.path("a/adjusted-points.csv"),
                                        scratch.path("b/adjusted-points.csv")};
  const json full = json_of(with(tables, {"--datum", "levelled", "--covariance", scratch.path("a/point-covariance.csv"),
                                          scratch.path("b/point-covariance.csv")}));
  const json observed = json_of({"compare", kFirst, kSecond});
  EXPECT_EQ(full["global_test"]["dof"], observed["global_test"]["dof"]);
  EXPECT_NEAR(full["global_test"]["statistic"], observed["global_test"]["statistic"], 0.05);
  EXPECT_EQ(full["warnings"], json::array());
  EXPECT_EQ(json_of(tables)["moved"], observed["moved"]);
  EXPECT_EQ(json_of({"compare", tables[1], kSecond})["moved"], observed["moved"]);
}

TEST(Program, ExitStatus) {
  EXPECT_EQ(run_program({"adjust", kFirst, "--check"}).status, 0);
  EXPECT_EQ(run_program({"adjust", kFirst, "--set", "instrument.sigma_v=0.05 mgon"}).status, 0);
  EXPECT_EQ(run_program({"adjust", kFirst, "--set", "instrument.sigma_v=0.05 mgon", "--check"}).status, 3);
  EXPECT_EQ(run_program({"compare", kFirst, kSecond}).status, 0);
  EXPECT_EQ(run_program({"compare", kFirst, kSecond, "--check"}).status, 3);
  EXPECT_EQ(run_program({"compare", kFirst, kFirst, "--check"}).status, 0);
  const Exit help = run_program({"--help"});
  EXPECT_EQ(help.status, 0);
  EXPECT_THAT(help.out, HasSubstr("Inspect a part:\n  fit "));
  EXPECT_THAT(help.out, ::testing::Not(HasSubstr("Subcommands:"))) << "a command is in no group";
  for (const std::vector<std::string>& arguments :
       std::vector<std::vector<std::string>>{{},
                                             {"adjust"},
                                             {"adjsut"},
                                             {"adjust", "absent.toml"},
                                             {"adjust", kFirst, "--nonsense"},
                                             {"adjust", kFirst, "--set", "no.such=1"},
                                             {"adjust", kFirst, "--angle-unit", "mil"},
                                             {"adjust", kFirst, "--between", "P01,Q"},
                                             {"compare", kFirst, kSecond, "--alpha", "5"},
                                             {"compare", kFirst, kSecond, "--datum", "x"},
                                             {"compare", kFirst, kSecond, "--reference", "P99"}}) {
    const Exit exit = run_program(arguments);
    EXPECT_EQ(exit.status, 2) << joined(arguments);
    EXPECT_NE(exit.err, "");
  }
}

TEST(Program, AnErrorReplacesAnEarlierResultInEveryOutput) {
  const Scratch scratch;
  ASSERT_EQ(run_program({"adjust", kFirst, "-o", scratch.path("out")}).status, 0);
  const std::string apart = scratch.write("apart.csv", "from,to,dh\nA,B,1\nA,B,1\nC,D,1\nD,E,1\n");
  const Exit exit = run_program({"adjust", apart, "--json", "-o", scratch.path("out")});
  EXPECT_EQ(exit.status, 1);
  for (const std::string& output :
       {exit.out, exit.err, read_file(scratch.path("out/result.json")), read_file(scratch.path("out/report.html"))}) {
    EXPECT_THAT(output, AllOf(HasSubstr("no observation joins [A, B]"), Not(HasSubstr("P01"))));
  }
  const std::string bad = scratch.write("bad.csv", "from,to,dh\nA,B,1\nA,B,x\n");
  EXPECT_THAT(run_program({"adjust", bad}).err, StartsWith(bad + ":3: "));
}

TEST(Program, NoOutputReplacesAnInput) {
  const Scratch scratch;
  const std::string content = "from,to,dh\nA,B,1\nA,B,1.001\n";
  const Exit exit = run_program({"adjust", scratch.write("residuals.csv", content), "-o", scratch.path()});
  EXPECT_EQ(exit.status, 2);
  EXPECT_EQ(read_file(scratch.path("residuals.csv")), content);
}

TEST(Program, TheSummaryLeadsWithTheSuspectsAndListsWhatWasRejected) {
  const Scratch scratch;
  Simulation scene = workshop(seed(0), {.bars = 0, .pointing = kPolar});
  scene.network.observations[3 * 24 + 2].value += 0.05;
  const std::string text = run_program(adjust_table(scratch, scene)).out;
  EXPECT_THAT(text.substr(0, text.find("Unknowns")),
              ::testing::ContainsRegex(
                  "line\n +suspect +slope_distance S2 -> T5 .* (4[7-9]|5[0-2])\\.[0-9]+ mm .* sightings.csv:26"));
  EXPECT_THAT(run_program(with(adjust_table(scratch, scene), {"--snoop"})).out,
              ::testing::ContainsRegex("rejected +slope_distance S2 -> T5"));
  const json result = json_of(with(adjust_table(scratch, scene), {"--snoop"}));
  EXPECT_EQ(result["observations"].size(), 240U);
  EXPECT_EQ(result["observations"][3 * 24 + 2]["rejected"], true);
}

TEST(Program, ANetworkWithNoScaleSaysSoFirst) {
  const Scratch scratch;
  const std::string text =
      run_program(with(adjust_table(scratch, workshop(seed(0), {.bars = 0})), {"-o", scratch.path("out")})).out;
  EXPECT_THAT(text, AllOf(HasSubstr("\n\n*** NO SCALE"), Not(HasSubstr("[mm]"))));
  EXPECT_THAT(read_file(scratch.path("out/report.html")), HasSubstr("<p class=\"verdict bad\">NO SCALE"));
}

TEST(Program, AnAmbiguousResultIsNotRecommended) {
  const Scratch scratch;
  // P may lie on either side of the line through A, B and C.
  scratch.write("points.csv", "id,x,y,role\nA,0,0,fixed\nB,30,0,fixed\nC,60,0,fixed\n");
  scratch.write("lengths.csv", "kind,from,to,value,sigma\nhd,A,P,50,0.001\nhd,B,P,40,0.001\nhd,C,P,50,0.001\n");
  run_program({"adjust", scratch.write("job.toml", "observations = ['lengths.csv']\npoints = 'points.csv'\n"), "-o",
               scratch.path("out")});
  EXPECT_THAT(read_file(scratch.path("out/report.html")),
              AllOf(HasSubstr("others fit the readings as well"), Not(HasSubstr("Use the coordinates"))));
  const Exit checked = run_program({"adjust", scratch.path("job.toml"), "--check", "--json"});
  EXPECT_EQ(checked.status, 3);
  const nlohmann::json result = nlohmann::json::parse(checked.out);
  EXPECT_THAT(result["warning_codes"], ::testing::Contains("ambiguous"));
  EXPECT_EQ(result["warning_codes"].size(), result["warnings"].size());
}

TEST(Program, WithoutAStableGroupTheSiteIsDeformedButNoPointIsSaidToHaveMoved) {
  const Scratch scratch;
  const std::string head = "id,x,y,z,sx,sy,sz\n";
  std::string before = head;
  std::string after = head;
  for (int i = 0; i < 6; ++i) {
    const int north = 7 * (i / 3);
    const auto row = [&](double shift) {
      return fmt::format("P{},{},{},{},1e-4,1e-4,1e-4\n", i, 10 * (i % 3) + shift * i * i, north - shift * (i % 4),
                         i % 2 + shift * (i % 3));
    };
    before += row(0);
    after += row(0.05);
  }
  const Exit exit =
      run_program({"compare", scratch.write("a.csv", before), scratch.write("b.csv", after), "--check", "--json"});
  EXPECT_EQ(exit.status, 3);
  const nlohmann::json result = nlohmann::json::parse(exit.out);
  EXPECT_EQ(result["datum_found"], false);
  EXPECT_EQ(result["deformed"], true);
  ASSERT_EQ(result["points"].size(), 6);
  for (const nlohmann::json& point : result["points"]) EXPECT_EQ(point["moved"], false);
  EXPECT_THAT(run_program({"compare", scratch.path("a.csv"), scratch.path("b.csv"), "--reference", "Q1"}).err,
              HasSubstr("--reference: 'Q1'"));
}

TEST(Program, NamesStayTextInEveryOutput) {
  const Scratch scratch;
  Simulation scene = workshop(seed(0), {.bars = 0, .pointing = kPolar});
  const std::vector<std::string> names{"<script>alert(1)</script>", "=1+1", "{{title}}&\\", "\x1b[2J", "Žofín"};
  for (int i = 0; i < count(names); ++i) scene.network.points[i].id = names[i];
  const Exit exit = run_program(with(adjust_table(scratch, scene), {"-o", scratch.path("out")}));
  EXPECT_THAT(exit.out, AllOf(HasSubstr("Žofín"), Not(HasSubstr("\x1b"))));
  EXPECT_THAT(read_file(scratch.path("out/report.html")),
              AllOf(Not(HasSubstr("<script>alert")), HasSubstr("&lt;script&gt;"), HasSubstr("{{title}}&amp;")));
  EXPECT_THAT(read_file(scratch.path("out/adjusted-points.csv")), HasSubstr("\n'=1+1,"));
  const json result = json::parse(read_file(scratch.path("out/result.json")));
  for (int i = 0; i < count(names); ++i) EXPECT_EQ(result["points"][i + 1]["id"], names[i]);
}

}  // namespace
}  // namespace sightline::testing
