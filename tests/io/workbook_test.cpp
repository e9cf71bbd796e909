#include <gmock/gmock.h>

#include "core/time.h"
#include "io/job/job.h"
#include "io/points/point_file.h"
#include "io/store/import.h"
#include "io/text/dates.h"
#include "tests/io/workbooks.h"
#include "tests/support/checks.h"
#include "tests/support/files.h"

namespace sightline::testing {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

class Workbooks : public ::testing::Test {
 protected:
  std::string write(const Parts& parts) { return write_zip(scratch.path("b.xlsx"), parts); }

  std::string text_of(const Parts& parts) { return read_text(write(parts), decoding); }

  std::string refusal(const std::string& sheet) {
    return error_of([&] { text_of(workbook_parts({{"S", sheet}})); });
  }

  Scratch scratch;
  Decoding decoding;
  const std::string points = sheet_data({"id,x,y,z", "A,1.1,2.2,3.3", "101,4,5,6"});
};

TEST_F(Workbooks, ASheetIsATableWhoseLinesAreItsRows) {
  const std::string path =
      write(workbook_parts({{"Empty", ""},
                            {"Hall", sheet_data({"Survey of hall 3", "", "Station,Target,Hz [gon],Zenith [gon],SD",
                                                 "S,1.1,50.1,99.3", ",,", "S,B|C,51,x"})}}));
  EXPECT_THAT(error_of([&] { read_job(path); }), HasSubstr("b.xlsx:6: column 'Zenith [gon]': 'x' is not"));
  write(workbook_parts({{"Hall", sheet_data({",station,target,hz[gon],sd", ",S,1.1,50.1", ",S,B|\"C,51,2.5"})}}));
  const Network network = read_job(path).network;
  EXPECT_THAT(network.ids({0, 1, 2}), ElementsAre("S", "1.1", "B|\"C"));
  ASSERT_EQ(network.observations.size(), 3U);
  EXPECT_EQ(network.observations[0].value, 50.1 * kGon);
  EXPECT_EQ(network.observations[2].value, 2.5);
}

TEST_F(Workbooks, EveryKindOfCell) {
  EXPECT_EQ(
      text_of(workbook_parts(
          {{"S",
            "<sheetData><row r='2'><c r='B2' t='s'><v>1</v></c><c r='D2'><f>1/4</f><v>0.25</v></c><c r='E2' "
            "t='str'><f>A1</f><v>a\nb</v></c><c r='F2' t='b'><v>0</v></c><c r='G2' t='e'><v>#N/A</v></c><c r='H2' "
            "s='0'/></row></sheetData>"}},
          "<si><t>x</t></si><si><r><t>Su</t></r><r><t>\u0308d</t></r><rPh><t>zu</t></rPh></si>")),
      "\nSüd||0.25|a b|false|#N/A\n");
}

TEST_F(Workbooks, AFormatSaysWhatANumberMeansButNeverRoundsIt) {
  for (const auto& [format, value, text] :
       std::vector<std::array<std::string, 3>>{{"0.00", "1.23456789", "1.23456789"},
                                               {"0.00", "1.1000000000000001", "1.10"},
                                               {"0000", "101", "0101"},
                                               {"#,##0;[Red]-#,##0", "-1234.5", "-1234.5"},
                                               {"0.0 \"mm\"", "12.5", "12.5 mm"},
                                               {"0.00E+00", "1E-7", "1e-07"},
                                               {"10", "0.45", "45%"},
                                               {"14", "46082", "2026-03-01"},
                                               {"22", "46082.354166666664", "2026-03-01T08:30:00"},
                                               {"[$-407]dd\\.mm\\.yyyy", "46082", "2026-03-01"},
                                               {"21", "0.35416666666666669", "08:30:00"},
                                               {"[h]°mm\\&apos;ss.0\\\"", "2.3975509259259259", "57:32:28.4"},
                                               {"0°00\\&apos;00.0\\\"", "573228.4", "57:32:28.4"}}) {
    EXPECT_EQ(text_of(workbook_parts({{"S", "<sheetData><row><c s='1'><v>" + value + "</v></c></row></sheetData>"}}, "",
                                     {format})),
              text + "\n")
        << format;
  }
  Parts mac = workbook_parts({{"S", "<sheetData><row><c s='1'><v>44620</v></c></row></sheetData>"}}, "", {"14"});
  mac[0].second.insert(10, "<workbookPr date1904='1'/>");
  EXPECT_EQ(text_of(mac), "2026-03-01\n");
}

TEST_F(Workbooks, AMergedCellCountsInEachOfItsRowsAndHiddenRowsAreNamed) {
  std::string sheet = sheet_data({"S,A,1.5", ",B,", "T,C,"}) +
                      "<mergeCells><mergeCell ref='A1:A2'/><mergeCell ref='C1:C2'/></mergeCells>";
  sheet.replace(sheet.rfind("<row>"), 5, "<row hidden='1'>");
  EXPECT_EQ(text_of(workbook_parts({{"S", sheet}})), "S|A|1.5\nS|B|1.5\nT|C|\n");
  EXPECT_THAT(decoding.warnings.messages(), ElementsAre(HasSubstr("1 hidden row is read too")));
}

TEST_F(Workbooks, OneOfSeveralSheetsIsChosenByNameOrNumber) {
  const std::string path =
      write(workbook_parts({{"Points", points}, {"Sightings", sheet_data({"station,target,hz[gon]", "A,101,1"})}}));
  EXPECT_THAT(error_of([&] { read_job(path); }), AllOf(HasSubstr("'Points', 'Sightings'"), HasSubstr("--sheet")));
  EXPECT_THAT(error_of([&] { read_job(path, {"sheet=Pionts"}); }), HasSubstr("did you mean 'Points'?"));
  EXPECT_EQ(read_job(path, {"sheet=points"}).network.points[0].given[2], 3.3);
  EXPECT_EQ(read_job(path, {"sheet=2"}).network.observations.size(), 1U);
  const Network both =
      read_job(scratch.write("j.toml", "observations = ['b.xlsx#Sightings']\npoints = 'b.xlsx#Points'")).network;
  EXPECT_EQ(std::pair(count(both.points), count(both.observations)), std::pair(2, 1));

  write(workbook_parts({{"Notes", sheet_data({"Measured on Monday"})}, {"Points", points}}));
  EXPECT_THAT(read_job(path).warnings.messages(), ElementsAre(HasSubstr("the sheet 'Points' is read")));
}

TEST_F(Workbooks, EveryReaderTakesOne) {
  const auto cloud = [&](const std::vector<std::string>& rows) {
    return read_point_file(write(workbook_parts({{"S", sheet_data(rows)}})), {}).value_or(PointFile());
  };
  EXPECT_THAT(cloud({"1.234,2,3", "4,5,6"}).points.positions, ElementsAre(Vector3(1.234, 2, 3), Vector3(4, 5, 6)));
  EXPECT_THAT(cloud({"x;y;z", "1.234;2000;3"}).points.positions, ElementsAre(Vector3(1.234, 2000, 3)));
  Diagnostics warnings;
  const std::string path =
      write(workbook_parts({{"S", sheet_data({"time,station,target,hz[gon]", "1 March 2026 8:30,S,A,1"})}}));
  EXPECT_EQ(read_epochs(path, {}, warnings).at(0).info.time, parse_time("2026-03-01T08:30Z"));
  EXPECT_THAT(warnings.messages(), IsEmpty());
  write(workbook_parts({{"S", sheet_data({"CO,Dist Units: Metres", "CO,Angle Units: Gons", "SS,A,0.1,12.5,50,99"})}}));
  EXPECT_EQ(read_recording(path).sightings.at(0).sd, 12.5);
}

TEST_F(Workbooks, ANumberIsTheSameWhateverDecimalMarkIsStated) {
  const std::string path = write(workbook_parts({{"S", sheet_data({"id,z", "A,1.234"})}}));
  for (const char* mark : {"decimal=point", "decimal=comma"})
    EXPECT_EQ(read_job(path, {mark}).network.points.at(0).given[2], 1.234);
}

TEST_F(Workbooks, WhatCannotBeTrustedIsRefused) {
  EXPECT_THAT(refusal("<sheetData><row r='3'><c r='B3'><f>A1</f><v/></c></row></sheetData>"),
              HasSubstr("b.xlsx:3: the formula in cell B3 was saved without its value"));
  EXPECT_THAT(refusal("<sheetData><row><c t='s'><v>7</v></c></row></sheetData>"), HasSubstr("damaged"));
  EXPECT_THAT(refusal("<sheetData><row r='2'/><row r='1'/></sheetData>"), HasSubstr("out of order"));
  EXPECT_THAT(refusal("<row><c><v>1</v><row/></c></row>"), HasSubstr("a row lies within a cell"));
  EXPECT_THAT(refusal("<sheetData><row>"), HasSubstr("damaged"));
  EXPECT_THAT(error_of([&] { read_job(write(workbook_parts({{"S", sheet_data({"id,x,y", "#REF!,1,2"})}}))); }),
              HasSubstr("b.xlsx:2: column 'id': '#REF!' is the error of a formula"));
  EXPECT_THAT(error_of([&] { text_of({{"content.xml", "<a/>"}}); }), HasSubstr("no .xlsx workbook"));
  const std::string whole = read_file(write(workbook_parts({{"S", points}})));
  EXPECT_THAT(error_of([&] { read_job(scratch.write("cut.xlsx", whole.substr(0, whole.size() / 2))); }),
              HasSubstr("cut short"));
}

TEST_F(Workbooks, ASmallFileCannotUnpackToAHugeOne) {
  EXPECT_THAT(refusal("<sheetData>" + std::string(5'000'000, ' ') + "</sheetData>"), HasSubstr("never ends"));
  EXPECT_THAT(
      refusal("<sheetData><row><c><v>1</v></c></row><row r='1000000'><c r='XFD1000000'><v>1</v></c></row></sheetData>"),
      HasSubstr("more than 500 MB"));
  Parts parts = workbook_parts({{"S", points}});
  parts[0].second.insert(0, "<!DOCTYPE w [<!ENTITY a 'aa'>]>");
  EXPECT_THAT(error_of([&] { text_of(parts); }), HasSubstr("declares a document type"));

  // The first part's unpacked size, in its own header and in the directory.
  const std::string honest = read_file(write(workbook_parts({{"S", points}})));
  for (const auto& [size, message] :
       {std::pair("\x01\x01\x01\x7F", "unpacks to more than 500 MB"), {"\x08\0\0\0", "damaged"}}) {
    std::string bytes = honest;
    bytes.replace(22, 4, size, 4).replace(bytes.find("PK\x01\x02") + 24, 4, size, 4);
    EXPECT_THAT(error_of([&] { read_job(scratch.write("bomb.xlsx", bytes)); }), HasSubstr(message));
  }
}

}  // namespace
}  // namespace sightline::testing
