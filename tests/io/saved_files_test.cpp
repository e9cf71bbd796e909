// Tables, settings and field files as people save them.

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <filesystem>

#include "core/time.h"
#include "io/inspection/fit_settings.h"
#include "io/job/job.h"
#include "io/points/point_file.h"
#include "io/series/series_file.h"
#include "io/store/import.h"
#include "io/text/dates.h"
#include "io/write/csv.h"
#include "tests/support/checks.h"
#include "tests/support/files.h"

namespace sightline::testing {
namespace {

using ::testing::AllOf;
using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::Not;
using Texts = std::vector<std::string>;
using Cases = std::vector<std::pair<std::string, std::string>>;

class AsSaved : public ::testing::Test {
 protected:
  Job table(const std::string& content, const Texts& overrides = {}) {
    return read_job(scratch.write("t.csv", content), overrides);
  }

  PointFile points(const std::string& content, const Texts& overrides = {}) {
    return read_point_file(scratch.write("t.csv", content), overrides).value_or(PointFile());
  }

  std::string refusal(const std::string& content, const Texts& overrides = {}) {
    return error_of([&] { table(content, overrides); });
  }

  std::vector<double> heights(const std::string& content, const Texts& overrides = {}) {
    const Job job = table(content, overrides);
    warnings = job.warnings;
    std::vector<double> values;
    values.reserve(job.network.points.size());
    for (const Point& point : job.network.points) values.push_back(point.given[2]);
    return values;
  }

  Texts times(const Texts& written, const Texts& overrides = {}) {
    std::string content = "station;target;hz[gon];time\n";
    for (const std::string& time : written) content += "S;A;1;" + time + "\n";
    const std::vector<StoredEpoch> epochs = read_epochs(scratch.write("t.csv", content), {overrides}, warnings);
    Texts read;
    for (const StoredEpoch& epoch : epochs) read.push_back(format_time(epoch.info.time).substr(0, 10));
    return read;
  }

  /// One sighting with a further column.
  Sighting imported(const std::string& heading, const std::string& cell) {
    const std::string content = fmt::format("station,target,sd,{}\nS,A,10,{}\n", heading, cell);
    return read_epochs(scratch.write("t.csv", content), {}, warnings).at(0).sightings.at(0);
  }

  Scratch scratch;
  Diagnostics warnings;
};

TEST_F(AsSaved, MoreWaysToSaveATableGiveOneResult) {
  const std::string title = "\"Hall 3, the 6\" pipe\nsep=,\n";
  const std::string header = "station,target,hz[gon],v[gon],sd\n";
  for (const std::string& content :
       Texts{"station,target,hz_gon,V in gon,SD / mm\nSüd,=A,50.5,99.25,1234.5\n",
             "Standpunkt;Ziel;Richtung;Zenitwinkel;SCHRÄGSTRECKE\n;;[gon];[gon];[mm]\nSüd;=A;50,5;99,25;1.234,5\n",
             "station target hz [gon] v [gon] sd [mm]\nSu\u0308d =A 50.5 99.25 1'234.5\n",
             title + "station,target,\"hz\n(gon)\",v[gon],sd[mm]\n\u200BSüd,'=A,50.5,99.25,\"1,234.5\"\n",
             "# station;target;hz[gon];v[gon];sd[mm]\n=\"Süd\";=A;50.5;99.25;1\u202F234.5\n",
             fmt::format("{0}\uFEFF{0}Süd,=A,50.5,99.25,1.2345\nTotal,,50.5,99.25,1.2345\n", header),
             "station\ttarget\thz\tv\tsd\nSüd\t=A\t45° 27’ 0,0”\t89d19m30s\t1,2345\n"}) {
    SCOPED_TRACE(content);
    const Network network = table(content).network;
    ASSERT_EQ(network.observations.size(), 3U);
    EXPECT_EQ(network.describe(network.observations[0]), "direction Süd -> =A");
    EXPECT_NEAR(network.observations[0].value, 50.5 * kGon, 1e-14);
    EXPECT_NEAR(network.observations[1].value, 99.25 * kGon, 1e-14);
    EXPECT_NEAR(network.observations[2].value, 1.2345, 1e-14);
  }
}

TEST_F(AsSaved, AFurtherNameYieldsToAUsualOne) {
  EXPECT_THAT(heights("id,label,z,z_mm,elev\nA,B,1,2,3\n"), ElementsAre(1));
  EXPECT_THAT(warnings.messages(), ElementsAre(HasSubstr("ignored columns: 'label', 'z_mm', 'elev'")));
  EXPECT_THAT(heights("id,z,note,Remarks\n,-,,\nA,1,a,b\n"), ElementsAre(1));
  EXPECT_THAT(joined(table("id,x,y,Hieght\nA,1,2,3\n").warnings), HasSubstr("'Hieght' (did you mean 'height'?)"));
  EXPECT_THAT(joined(table("from,to,hz [Grad]\nA,B,3\n").warnings), HasSubstr("German for degrees"));
}

TEST_F(AsSaved, OurOwnCellsReadBack) {
  for (const std::string id : {"=A", "-1", "+x,y", "@\"", "'=A", "'A", "#1", "# 1", "=\"A\""})
    EXPECT_EQ(table("id,z\n" + csv_cell(id) + ",1\n").network.points.at(0).id, id);
}

TEST_F(AsSaved, ACodePageIsGuessedWithAWarning) {
  for (const auto& [bytes, name] :
       Cases{{"S\xFC\x64-Gr\xF6\xDF\x65", "Süd-Größe"},
             {"\xD0\xE5\xEF\xE5\xF0 \xF1\xF2\xE5\xED\xE0", "Репер стена"},
             {"\x8A\xEE\x8F\x80\x93\x5F\x82\xCC\x82\xD0\x82\xAA\x82\xB5", "基準点のひがし"}}) {
    const Job job = table("id,z\n" + bytes + ",1\n");
    EXPECT_EQ(job.network.points[0].id, name);
    EXPECT_THAT(job.warnings.messages(), ElementsAre(AllOf(HasSubstr("not Unicode"), HasSubstr("--encoding"))));
  }
  EXPECT_EQ(table("from,to,dh\nA,Süd,1\nB,S\xFC\x64,1\n").network.points.size(), 3U);
  using namespace std::string_literals;
  EXPECT_THAT(heights("\x16\x04\n\0i\0d\0,\0z\0\n\0A\0,\0\x37\0"s), ElementsAre(7));
}

TEST_F(AsSaved, ACommaThatMaySeparateThousandsIsNeverReadSilently) {
  const std::string quoted = "id,z\nA,950\nB,\"1,234\"\n";
  EXPECT_THAT(refusal(quoted), AllOf(HasSubstr("t.csv:3: the comma in '1,234'"), HasSubstr("--decimal")));
  EXPECT_THAT(refusal("id\tz\nA\t950\nB\t1,234\n"), HasSubstr("--decimal"));
  EXPECT_THAT(heights(quoted, {"decimal=point"}), ElementsAre(950, 1234));
  EXPECT_THAT(heights(quoted, {"decimal=comma"}), ElementsAre(950, 1.234));
  EXPECT_THAT(heights("id;z\nA;1,234\n"), ElementsAre(1.234));
  EXPECT_THAT(warnings.messages(), ElementsAre(HasSubstr("t.csv:2: the comma in '1,234'")));
  EXPECT_THAT(heights("id;z\nA;950\nB;1.234\n"), ElementsAre(950, 1.234));
  EXPECT_THAT(warnings.messages(), ElementsAre(HasSubstr("--decimal")));
  EXPECT_THAT(heights("id,z\nA,\"1,234\"\nB,\"0,125\"\n"), ElementsAre(1.234, 0.125));
  EXPECT_THAT(warnings.messages(), IsEmpty());
  EXPECT_THAT(heights("id;z\nA;1,000.5\nB;1,234\n"), ElementsAre(1000.5, 1234));
  EXPECT_THAT(refusal("id;z\nA;1,23\n", {"decimal=point"}), HasSubstr("--decimal says point"));
  EXPECT_THAT(refusal("id;z\nA;12,34.5\n"), HasSubstr("neither separates thousands"));
  EXPECT_THAT(refusal("id;z\nA;1.234.567\n"), HasSubstr("--decimal comma"));
  EXPECT_THAT(error_of([&] { points("950 1,234 12\n1 2 3\n"); }), HasSubstr("t.csv:1: the comma in '1,234'"));
}

TEST_F(AsSaved, EmptyCellsMayBeLeftOffButNoneMayBeLost) {
  const std::string header = "station,target,hz[gon],v[gon],sd\n";
  const Job job = table(header + "S,A,1,100\nS,B,2,100,5\nS,C,3,100");
  EXPECT_EQ(job.network.observations.size(), 7U);
  EXPECT_THAT(joined(job.warnings), HasSubstr("t.csv:2: this row and 1 more have fewer cells"));
  EXPECT_THAT(heights("id,z,role\nA,1,fixed\nB,2\n"), ElementsAre(1, 2));
  for (const char* rows : {"S,A,1,100,5\nS,B,100,5\n", "S,A,1,100,5\nS,B,1,100\nS,C,1,100\nS,D,1,100,\n"})
    EXPECT_THAT(refusal(header + rows), HasSubstr("t.csv:3: 4 cells, but the header has 5"));
  EXPECT_THAT(refusal("id x y z\nA 1 2\nB 1 2\n"), HasSubstr("t.csv:2: 3 cells"));
  EXPECT_THAT(refusal("id,z\n\"A,1\nB\",2\n"), HasSubstr("t.csv:2: a quotation mark is opened here"));
}

TEST_F(AsSaved, ATableWithNoHeaderIsGivenItsColumns) {
  for (const char* content :
       {"E,2,1.5,x,3\nN,5,4,y,6\n", "Site plan\nNr;A;B;C;D\nE;2;1,5;;3\nN;5;4;;6\n", "E 2 1,5 x 3\nN 5 4 y 6"}) {
    const PointFile file = points(content, {"columns=id,y,x,-,z[mm]"});
    EXPECT_THAT(file.points.ids, ElementsAre("E", "N")) << content;
    EXPECT_THAT(file.points.positions, ElementsAre(Vector3(1.5, 2, 0.003), Vector3(4, 5, 0.006)));
    EXPECT_THAT(file.warnings.messages(), IsEmpty());
  }
  EXPECT_THAT(refusal("A,1,2,3\n"), HasSubstr("--columns"));
  EXPECT_THAT(refusal("A,1,2,3\n", {"columns=id,x,y,hieght"}), HasSubstr("did you mean 'height'?"));
  EXPECT_THAT(refusal("A,1,2\nB,1,2\n", {"columns=id,x,y,z"}),
              HasSubstr("t.csv:1: 3 cells, but the given columns are 4"));
  EXPECT_THAT(joined(points("x,y\n1,2\n", {"columns=y,x"}).warnings), HasSubstr("the table has a header"));
  EXPECT_THAT(joined(points("Est Nordest Quota\n1 2 3\n").warnings), HasSubstr("no header with known names"));
  EXPECT_THAT(points("# y x z\n1 2 3\n").points.positions, ElementsAre(Vector3(2, 1, 3)));

  scratch.write("p.txt", "A 7 fixed\n");
  scratch.write("o.txt", "A B 0.5\n");
  const Network network = read_job(scratch.write("j.toml",
                                                 "points = 'p.txt'\nobservations = 'o.txt'\n[columns]\npoints = "
                                                 "'id,z,role'\nobservations = ['from', 'to', 'dh']"))
                              .network;
  EXPECT_EQ(std::pair(network.points[0].given[2], network.observations.at(0).value), std::pair(7.0, 0.5));
}

TEST_F(AsSaved, TheUsualSpellingsOfATime) {
  const double time = 1773433800;
  ASSERT_EQ(format_time(time), "2026-03-13T20:30:00.000Z");
  for (const char* text :
       {"2026/3/13 20:30", "13.03.2026 20:30:00", "3/13/2026 8:30 PM", "13/03/2026, 20:30", "3/13/26 20:30",
        "13-Mar-26 20:30", "March 13th, 2026 at 8:30pm", "13. März 2026 21:30 UTC+1", "Fri, 13 Mar 2026 20:30:00 GMT",
        "Fri Mar 13 20:30:00 2026", "20260313T203000Z", "2026年3月13日 20:30", "2026-03-13T15:30-0500"})
    EXPECT_EQ(parse_time(text), time) << text;
  EXPECT_EQ(parse_time("2026-03-13 12:05 AM"), parse_time("2026-03-13T00:05"));
  EXPECT_EQ(parse_time("1.3.2026"), parse_time("2026-03-01"));
  for (const char* bad : {"31/04/2026", "13 Mar", "46094", "2026-03-13 13:00 PM", "2026-03-13 20:30 CET", "1 Jui 2026",
                          "2026-03-13+01:00", "2026-03-13-05:00", "2026-03-13T"})
    EXPECT_THAT(error_of([&] { parse_time(bad); }), HasSubstr("is no time")) << bad;
}

TEST_F(AsSaved, WhetherTheDayComesFirstFollowsFromTheWholeTableOrFromAnOption) {
  EXPECT_THAT(times({"01/03/2026", "13/03/2026"}), ElementsAre("2026-03-01", "2026-03-13"));
  EXPECT_THAT(times({"03/13/2026", "04/01/2026"}), ElementsAre("2026-03-13", "2026-04-01"));
  EXPECT_THAT(times({"01/03/2026", "2026-05-06"}, {"date_order=mdy"}), ElementsAre("2026-01-03", "2026-05-06"));
  EXPECT_THAT(times({"26.03.01"}, {"date_order=ymd"}), ElementsAre("2026-03-01"));
  EXPECT_THAT(error_of([&] { times({"03/03/2026", "01/03/2026"}); }),
              AllOf(HasSubstr("t.csv:3: "), HasSubstr("the day or the month"), HasSubstr("--date-order")));
  EXPECT_THAT(error_of([&] { times({"26.03.01"}); }), HasSubstr("the year may be first or last"));
  EXPECT_THAT(error_of([&] { times({"13/03/2026", "03/14/2026"}); }),
              AllOf(HasSubstr("t.csv:3: "), HasSubstr("another order")));
}

TEST_F(AsSaved, ASeriesIsReadLikeAnyTable) {
  Decoding decoding{.columns = {{"", {"id", "z", "time"}}}, .date_orders = kMonthFirst};
  const SeriesFile file =
      read_series_table(scratch.write("s.txt", "Pier;0,5;01/03/2026\npier;1;01/04/2026\n"), {}, decoding);
  EXPECT_THAT(file.points.at(0).times, ElementsAre(parse_time("2026-01-03")));
  EXPECT_THAT(decoding.warnings.messages(), ElementsAre(HasSubstr("did you mean one? 'Pier' and 'pier'")));
}

TEST_F(AsSaved, SettingsAsWordProcessorsAndWindowsWriteThem) {
  std::filesystem::create_directory(scratch.path("data"));
  scratch.write("data/new.csv", "station,target,hz\nSüd,A,1\n");
  scratch.write("data/Su\u0308d.csv", "station,target,hz\nSüd,B,2\n");
  const Job job = read_job(scratch.write("j.toml",
                                         "Observations = [\"data\\new.csv\", \"data\\Süd.csv\"]  # it’s “fine”\r\n"
                                         "[UNITS]\r\nangle\u00A0= ‘Deg’\r\n[Tests]\r\nalpha = 0,01\r\n"
                                         "[[station]]\r\nID = „Süd“\r\nLevelled = False\r\nsigma_hz = “0°0’1,5””\r\n"));
  ASSERT_EQ(job.network.observations.size(), 2U);
  EXPECT_THAT(job.network.observations[1].sigma, DoubleNear(1.5 / 3600 * kDegree, 1e-18));
  EXPECT_EQ(job.network.observations[1].value, 2 * kDegree);
  EXPECT_FALSE(job.network.points[0].mounting.levelled);
  EXPECT_EQ(job.options.alpha, 0.01);
  EXPECT_EQ(parse_distance_sigma("0,6 mm + 1,5 ppm").at(1000), 0.6e-3 + 1.5e-3);
}

TEST_F(AsSaved, ValidSettingsKeepTheirMeaning) {
  const Setting settings =
      parse_settings("s", "a = \"“x” \\\" \\u00e9 True\"\nb = '''\n“[[[\\'''\nc = [1,2]\nd = 2026-03-01\n");
  EXPECT_EQ(settings.require("a").text(), "“x” \" é True");
  EXPECT_EQ(settings.require("b").text(), "“[[[\\");
  EXPECT_THAT(settings.require("c").texts(), ElementsAre("1", "2"));
  EXPECT_EQ(settings.require("d").text(), "2026-03-01");
  EXPECT_EQ(read_settings(scratch.write("s.toml", "encoding = 'windows-1250'\na = '\xE8'")).require("a").text(), "č");
}

TEST_F(AsSaved, DoubtfulSettingsAreRefused) {
  scratch.write("points.csv", "id,z\nA,1\n");
  for (const auto& [text, message] : Cases{{"[instrument]\nsigma_distance = '1,234 mm'",
                                            "j.toml:2: instrument.sigma_distance: '1,234 mm' may have a decimal comma"},
                                           {"\na = 1,234", "j.toml:2: '1,234' may have a decimal comma"},
                                           {"a = 1\nA = 2", "given twice"},
                                           {"[instrument]\nsigma_hz = 2 mgon", "stands in quotes"},
                                           {"points = 'Points.CSV'", "did you mean 'points.csv'?"},
                                           {"{\\rtf1 points = 1}", "save it as plain text"}}) {
    const std::string path = scratch.write("j.toml", text);
    EXPECT_THAT(error_of([&] { read_job(path); }), HasSubstr(message));
  }
}

TEST_F(AsSaved, AFieldFileThatASpreadsheetSavedAgain) {
  for (const char* content : {"CO;Dist Units: Metres;;\nCO;Angle Units: Gons;;\nSS;A;0,1;12,345;50,5;99\n",
                              "\"MO\",\"AD0\",\"UN1\",\"AU1\"\n\"SS\",\"OPS\",\"FPA\",\"AR50.5\",\"SD12.345\"\n",
                              "MO\tAD0\tUN1\tAU1\nSS\tOPS\tFPA\tAR50,5\tSD12,345\n"}) {
    const FieldFile::Record sighting = read_recording(scratch.write("f.raw", content)).sightings.at(0);
    EXPECT_EQ(std::tuple(sighting.target, sighting.hz, sighting.sd), std::tuple("A", 50.5 * kGon, 12.345)) << content;
  }
}

TEST_F(AsSaved, AMisspeltPointGetsASuggestion) {
  const std::string rows = "from,to,dh\nP01,P02,1\nP01,P03,1\nP02,P03,1\n";
  EXPECT_THAT(joined(table(rows + "P03,PO2,1\n").warnings),
              HasSubstr("t.csv:5: 'PO2' counts as a point of its own; did you mean 'P02'?"));
  const std::string listed =
      "points=" + scratch.write("p.csv", "id,z,role\nPillar,1,fixed\n0101,2,fixed\nP05,2,\nR01,1,\n");
  EXPECT_THAT(joined(table(rows + "P01,Pilar,1\nP02,Pilar,1\nP01,101,1\n", {listed}).warnings),
              AllOf(HasSubstr("did you mean 'Pillar'?"), HasSubstr("did you mean '0101'?")));
  EXPECT_THAT(joined(table(rows + "P03,P04,1\n", {listed}).warnings), Not(HasSubstr("did you mean")));
}

TEST_F(AsSaved, ABareSigmaIsInTheUnitOfItsValueInEveryTable) {
  for (const char* content :
       {"id,x[mm],y[mm],z[um],sx,sy,sz\nA,1,2,3,4,4,4\n", "id,x[mm],y[mm],z[um],sigma\nA,1,2,3,4\n"}) {
    EXPECT_THAT(table(content).network.points.at(0).sigma, ElementsAre(4e-3, 4e-3, 4e-6)) << content;
    const Vector3 sigmas = points(content).points.covariance(0).diagonal().cwiseSqrt();
    EXPECT_TRUE(sigmas.isApprox(Vector3(4e-3, 4e-3, 4e-6))) << content;
  }
  for (const auto& [rest, sigma] : {std::pair("value[mm],sigma\ndh,A,B,1,4", 4e-3),
                                    {"value[mm],sigma[m]\ndh,A,B,1,4", 4},
                                    {"value[deg],sigma\nhz,A,B,1,4", 4 * kDegree},
                                    {"value[dms],sigma\nhz,A,B,1,4", 4 * kDegree / 3600}})
    EXPECT_DOUBLE_EQ(table(std::string("kind,from,to,") + rest).network.observations.at(0).sigma, sigma) << rest;
}

TEST_F(AsSaved, ARatioIsReadInItsUnit) {
  for (const auto& [unit, cell] : Cases{{"", "1e-6"}, {"[-]", "1e-6"}, {"[ppm]", "1"}, {"", "1 ppm"}}) {
    const Job job = table(fmt::format("from,to,hd,sigma,sigma_rel{}\nA,B,100,0.001,{}\n", unit, cell));
    EXPECT_DOUBLE_EQ(job.network.observations.at(0).sigma, 1.1e-3) << unit << cell;
    EXPECT_DOUBLE_EQ(imported("applied_scale" + unit, cell).measurement.applied_scale, 1e-6) << unit << cell;
  }
  EXPECT_THAT(refusal("from,to,hd,sigma_rel[mm]\nA,B,100,1\n"),
              HasSubstr("t.csv:1: column 'sigma_rel[mm]': wrong kind"));
  EXPECT_THAT(error_of([&] { imported("applied_scale", "12"); }),
              HasSubstr("t.csv:2: column 'applied_scale': no instrument"));
}

TEST_F(AsSaved, AMatrixBesideAHeaderWithAnotherUnitIsNeverReadSilently) {
  const std::string matrix = "covariance.file=" + scratch.write("c.csv", "4\n");
  EXPECT_THAT(table("id,z[mm]\nA,1\n", {matrix}).warnings.messages(),
              ElementsAre(HasSubstr("c.csv: read in m squared")));
  for (const char* key : {"covariance", "units"}) {
    const Job job = table("id,z[mm]\nA,1\n", {matrix, std::string(key) + ".length=mm"});
    EXPECT_THAT(job.covariance, ElementsAre(DoubleNear(4e-6, 1e-20)));
    EXPECT_THAT(job.warnings.messages(), IsEmpty());
  }
  scratch.write("o.csv", "from,to,hz[deg]\nA,B,1\n");
  const std::string group = "[[correlated]]\nobservations = 'o.csv'\ncovariance = 'c.csv'\n";
  EXPECT_THAT(read_job(scratch.write("j.toml", group)).warnings.messages(),
              ElementsAre(HasSubstr("with correlated.angle")));
  EXPECT_THAT(read_job(scratch.write("j.toml", group + "angle = 'mgon'")).warnings.messages(), IsEmpty());
}

TEST_F(AsSaved, ASeriesKeepsItsDates) {
  for (const char* content : {"point,z,date,time[h]\nA,1,2026-03-01,8.5\n", "point,z,date,time\nA,1,20260301,8:30\n"}) {
    Decoding decoding;
    EXPECT_THAT(read_series_table(scratch.write("s.csv", content), {}, decoding).points.at(0).times,
                ElementsAre(parse_time("2026-03-01T08:30")));
  }
  Decoding decoding;
  EXPECT_THAT(
      read_series_table(scratch.write("s.csv", "point,z,date\nA,1,20260301\n"), {}, decoding).points.at(0).times,
      ElementsAre(parse_time("2026-03-01")));
}

TEST_F(AsSaved, TheSettingsOfAFitTakeDecimalCommasAndAnyLetterCase) {
  FitOptions options{.shape = ShapeKind::circle};
  read_fit_options(parse_settings("s", "criterion = 'Minimum Zone'\nradius = '0,5'"), find_unit("mm"), options);
  EXPECT_EQ(options.criterion, Criterion::minimum_zone);
  EXPECT_EQ(options.radius, 0.5e-3);
}

TEST_F(AsSaved, ATemperatureIsReadInItsUnit) {
  for (const auto& [unit, cell] : Cases{{"", "20"}, {"[°C]", "20"}, {"[K]", "293.15"}, {"", "293.15 K"}}) {
    EXPECT_NEAR(imported("temperature" + unit, cell).weather.temperature, 20, 1e-12) << unit << cell;
    Decoding decoding;
    const std::string path =
        scratch.write("s.csv", fmt::format("point,z,year,temperature{}\nA,1,2026,{}\n", unit, cell));
    EXPECT_THAT(read_series_table(path, {}, decoding).points.at(0).temperatures, ElementsAre(DoubleNear(20, 1e-12)));
  }
  EXPECT_THAT(error_of([&] { imported("temperature[degF]", "68"); }), HasSubstr("t.csv:1: column 'temperature[degF]'"));
}

}  // namespace
}  // namespace sightline::testing
