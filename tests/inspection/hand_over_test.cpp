
#include "tests/inspection/block.h"
#include "tests/support/live.h"
#include "tests/support/process.h"

namespace sightline::testing {
namespace {

using nlohmann::json;
using ::testing::HasSubstr;

void expect_valid_qif(const std::string& path) {
  Process check(
      {"xmllint", "--nonet", "--noout", "--schema", shared_data("inspection/qif-schema/QIFDocument.xsd"), path});
  EXPECT_EQ(check.stop(0), 0) << check.output();
}

TEST(Qif, TheSamplesPointsGiveItsPublishedResults) {
  REQUIRE_SHARED_DATA();
  const Scratch scratch;
  const json result = json_from({"inspect", scratch.write("plan.toml", R"(units.length = "mm"
measurement = {sigma = "1 um", trials = 40}
feature = [
  {id = "A", shape = "plane", points = "DATUMA"},
  {id = "B", shape = "circle", points = "DATUMB", direction = "z"},
  {id = "C1", shape = "circle", points = "CIRCLE1", direction = "z", nominal = [-33.05, -4.35, -1.309995069701], nominal_direction = "z"},
  {id = "C2", shape = "circle", points = "CIRCLE2_*", direction = "z", nominal = [-33.05, 43.05, -1.660694009548], nominal_direction = "z"},
  {id = "D", shape = "cylinder", points = "CYL_1"}]
characteristic = [
  {type = "flatness", feature = "A"}, {type = "diameter", feature = ["B", "C1", "C2", "D"]},
  {type = "roundness", feature = ["C1", "C2"]}, {type = "position", feature = ["C1", "C2"]}])"),
                                 shared_data("inspection/sample-results.qif")});
  const std::array published{0.00676025187,  12.091599179226, 12.095569950907, 12.068425921099, 30.110940798090,
                             0.023337199995, 0.081326375416,  0.305735910303,  0.500918966209};
  for (int k = 0; k < count(published); ++k)
    EXPECT_NEAR(result["characteristics"][k]["actual"].get<double>() / kMm, published[k], 5e-5) << k;
  EXPECT_EQ(result["instruments"][0], "CMM");
}

TEST(Qif, WhatCannotBeReadAsPointsIsRefusedWithItsLine) {
  const Scratch scratch;
  const auto read = [&](const std::string& set) {
    return error_of([&] {
      read_point_file(
          scratch.write(
              "r.qif",
              "<QIFDocument><Results><MeasurementResultsSet><MeasurementResults><MeasuredPointSets>\n"
              "<MeasuredPointSet id='1' count='2'>" +
                  set +
                  "</MeasuredPointSet>"
                  "</MeasuredPointSets></MeasurementResults></MeasurementResultsSet></Results></QIFDocument>"),
          {});
    });
  };
  const std::string points = "<Points>1 2 3 <!-- a remark --> 4 5 6</Points>";
  EXPECT_EQ(read(points + "<Compensated>true</Compensated>"), "no error");
  EXPECT_THAT(read(points + "<Compensated>false</Compensated>"),
              HasSubstr("r.qif:2: <MeasuredPointSet>: the points are centres of a probe"));
  EXPECT_THAT(read("<Points>1 2 3 4 5</Points>"), HasSubstr("has 5 numbers"));
  EXPECT_THAT(read("<TranformId>4</TranformId>" + points), HasSubstr("TranformId is not read"));
}

TEST_F(Block, EveryKindOfCharacteristicIsHandedOverAsValidQifAndAsAFirstArticleTable) {
  bore("H", {50.2, 50, 0}, {50.2, 50, 50},
       "side = 'inside', nominal = [50, 50, 0], nominal_direction = 'z', nominal_radius = 10");
  bore("G", {50, 50, 60}, {50, 50, 90}, "side = 'outside'");
  rings("K", "cone", {{150, 50, 0}, {150, 50, 10}}, [](double, int ring) { return 10 + 3 * ring; });
  rings(
      "S", "sphere", {{100, 50, 45}, {100, 50, 55}}, [](double, int) { return 8; },
      "nominal = [100, 50, 50], nominal_radius = 9.434");
  rings(
      "R", "circle", {{50, 50, 95}}, [](double, int) { return 12; },
      "nominal = [50, 50, 95], nominal_direction = 'z', nominal_radius = 12");
  rings("E", "ellipse", {{20, 20, 50}},
        [](double turn, int) { return 40 / std::hypot(5 * std::cos(turn), 8 * std::sin(turn)); });
  rings("D", "paraboloid", {{0, 0, 101}, {0, 0, 104}, {0, 0, 109}}, [](double, int ring) { return 10 + 10 * ring; });
  face(
      "T", [](double u, double v) { return Vector3(200 * u, 100 * v, 50); },
      "nominal = [0, 0, 50], nominal_direction = 'z'");
  feature("id = 'L', intersection = ['A', 'B']");
  feature("id = 'M', midpoint = ['A', 'T']");
  feature("id = 'P', shape = 'point', points = 'T_4', nominal = [100, 50, 50], nominal_direction = 'z'");
  std::vector<std::string> texts{
      "type = 'diameter', feature = 'H', nominal = 20, upper = 0.2, lower = -0.1, id = '=1+1 <b>', location = 'B3'",
      "type = 'position', feature = 'H', datums = ['A','B','C'], tolerance = 0.1, modifier='mmc', size=[19.9, 20.2]",
      "type = 'radius', feature = 'S', max = 10",
      "type = 'angle', feature = 'K', nominal = 33, tolerance = 1",
      "type = 'angle', features = ['A', 'B']",
      "type = 'distance', features = ['A', 'T'], along = 'z', min = 49",
      "type = 'x', feature = 'S'",
      "type = 'focal_length', feature = 'D', nominal = 25, tolerance = 1",
      "type = 'minor_radius', feature = 'E'",
      "type = 'flatness', feature = 'A'",
      "type = 'two_point_size', feature = 'H', nominal = 20, tolerance = 0.1",
      "type = 'diameter', feature = 'absent', max = 1"};
  for (const char* zone :
       {"'straightness', feature = 'L'", "'flatness', feature = 'A'", "'roundness', feature = 'R'",
        "'sphericity', feature = 'S'", "'cylindricity', feature = 'H'", "'parallelism', feature = 'T', datum = 'A'",
        "'perpendicularity', feature = 'H', datum = 'A'", "'angularity', feature = 'B', datum = 'A', angle = 90",
        "'position', feature = 'S'", "'coaxiality', feature = 'G', datum = 'H'",
        ("'coaxiality', feature = 'G', datum = {feature = 'H', modifier = 'mmc', size = [19.9, 20.2]}, "
         "modifier = 'mmc', size = [19.9, 20.1]"),
        "'symmetry', feature = 'S', datum = 'M'", "'runout', feature = 'R', datum = 'H'",
        "'total_runout', feature = 'G', datum = 'H'", "'line_profile', feature = 'R'",
        "'surface_profile', feature = 'T', datum = 'A', outside = 0.4", "'point_profile', feature = 'P'"})
    texts.push_back(fmt::format("type = {}, tolerance = 0.5", zone));
  plan_of(texts,
          "alignment.datums = ['A', 'B', 'C']\npart = {name = 'A & <B>', serial = '17', number = 'N1', revision = 'C', "
          "inspector = 'Shift 2'}\n"
          "measurement = {sigma = 0.001, trials = 40, instrument = 'Tracker', instrument_serial = '4711'}");
  const InspectionRun result = run_inspection(load_plan(scratch.path("plan.toml"), {}), {{points}});
  write_folder(present(result), scratch.path("out"));
  const auto rows = read_rows(scratch.path("out/first-article.csv"));
  ASSERT_EQ(rows.size(), result.inspection.characteristics.size());
  EXPECT_EQ(rows[0].at("requirement"), "⌀20 +0.2/-0.1");
  EXPECT_EQ(rows[0].at("upper_limit"), "20.2");
  EXPECT_NE(rows[0].at("char_no")[0], '=');
  EXPECT_EQ(rows[1].at("requirement"), "⌖|⌀0.1 Ⓜ|A|B|C");
  EXPECT_EQ(rows[1].at("result"), "0.4");
  EXPECT_EQ(read_rows(scratch.path("out/positions.csv"))[0].at("verdict"), "does not conform");
  const std::string report = read_file(scratch.path("out/report.html"));
  EXPECT_LT(report.find("Tracker 4711"), report.find("THE PART DOES NOT CONFORM"));
  EXPECT_THAT(report, ::testing::AllOf(HasSubstr("Approved by"), HasSubstr("aria-label=\"position\""),
                                       ::testing::Not(HasSubstr("1+1 <b>"))));
  // Its own points read back, on the surface and under the names of their features.
  EXPECT_NEAR(json_from({"fit", "cylinder", scratch.path("out/results.qif"), "--points", "H"})["point"][0], 50.2 * kMm,
              1e-11);
  REQUIRE_SHARED_DATA();
  expect_valid_qif(scratch.path("out/results.qif"));
  for (const char* plan : {"config/part/plan.toml", "config/model/plan.toml"}) {
    json_from({"inspect", plan, "-o", scratch.path("other")});
    expect_valid_qif(scratch.path("other/results.qif"));
  }
}

}  // namespace

}  // namespace sightline::testing
