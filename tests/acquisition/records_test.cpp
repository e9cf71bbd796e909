// Lines and formulas against the values of the public protocol descriptions.

#include <gmock/gmock.h>

#include "acquisition/corrections.h"
#include "acquisition/drivers/geocom_line.h"
#include "acquisition/weather.h"
#include "core/records/checksums.h"
#include "core/records/gsi_block.h"
#include "core/records/topcon.h"
#include "core/time.h"
#include "io/text/dates.h"
#include "tests/support/checks.h"

namespace sightline::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

TEST(GeoComLine, ChecksumsAreThePublishedOnes) {
  EXPECT_EQ(crc16("123456789"), 47933U);
  EXPECT_EQ(format_geocom({0, 11, true}, kGeoComRequest), "%R1Q,0,11,28925:\r\n");
  EXPECT_EQ(format_geocom({0, 11, true, true, {"0"}}, kGeoComReply), "%R1P,0,11,22896:0\r\n");
  EXPECT_TRUE(parse_geocom("%R1P,0,11,22896:0", kGeoComReply).value_or(GeoComLine{.intact = false}).intact);
  EXPECT_FALSE(parse_geocom("%R1P,0,11,22896:1", kGeoComReply).value_or(GeoComLine()).intact);
}

TEST(GeoComLine, StringsKeepTheirCommasAndNoiseIsPassedOver) {
  const GeoComLine line = parse_geocom("\xff%R1%R1P,0,7:0,\"TS,30 \\\"A,\",'2f'", kGeoComReply).value_or(GeoComLine());
  EXPECT_EQ(line.id, 7);
  EXPECT_THAT(line.values, ElementsAre("0", "\"TS,30 \\\"A,\"", "'2f'"));
  for (const char* bad : {"", "%R1P,", "%R1P,0,1", "%R1P,x,1:0", "%R1P,0,1,2,3:0", "%R1P,0,99999999999:0"})
    EXPECT_FALSE(parse_geocom(bad, kGeoComReply)) << bad;
}

TEST(Records, GsiCorrectionsInEveryWidth) {
  for (const auto& [line, ppm, millimetres] : {std::tuple("51....+0220+002", 220.0, 2.0),
                                               {"*51....+000000000017+000", 17, 0},
                                               {"*51....-00000008-0000034", -8, -34},
                                               {"58..16+00000231 59..16+02200000", 220, 23.1}}) {
    const auto [scale, constant] = GsiBlock(line).corrections(0.3048);
    EXPECT_NEAR(scale, ppm * 1e-6, 1e-15) << line;
    EXPECT_NEAR(constant, millimetres * 1e-3, 1e-12) << line;
  }
  EXPECT_FALSE(known(GsiBlock("21.322+27746405").corrections(0.3048).first));
}

TEST(Records, TopconFramesAreThePublishedOnes) {
  EXPECT_THAT((std::array{with_check_digits("Z34"), with_check_digits("C"), with_check_digits("\x06")}),
              ElementsAre("Z34093", "C067",
                          "\x06"
                          "006"));
  const TopconResult result =
      read_topcon_result(without_check_digits("?+00041951m0860312+1035120d+00041852t60+00+00103"));
  EXPECT_DOUBLE_EQ(result.distance, 41.951);
  EXPECT_NEAR(result.v / kDegree, 86 + 3 / 60.0 + 12 / 3600.0, 1e-12);
  EXPECT_NEAR(result.hz / kDegree, 103 + 51 / 60.0 + 20 / 3600.0, 1e-12);
}

TEST(Weather, ReadsVaisalaAndXdr) {
  const auto values = [](std::string_view line) {
    const Weather weather = parse_weather(line);
    return std::array{weather.temperature, weather.pressure, weather.humidity};
  };
  using ::testing::DoubleNear;
  using ::testing::IsNan;
  const auto near = [](double value) { return DoubleNear(value, 1e-9); };
  EXPECT_THAT(values("0R2,Ta=26.8C,Ua=39.3P,Pa=972.7H"), ElementsAre(near(26.8), near(97270), near(0.393)));
  EXPECT_THAT(values("0r2,Ta=13.8C,Tp=13.9C,Ua=75.2P,Pa=1015.7HGZZ"),
              ElementsAre(near(13.8), near(101570), near(0.752)));
  EXPECT_THAT(values("$WIXDR,C,+023.0,C,TEMP,P,1.0199,B,PRESS,H,039.6,P,RH*33"),
              ElementsAre(near(23), near(101990), near(0.396)));
  EXPECT_THAT(values("0R0,Dm=283D,Ta=68.0F,Ua=0.0#,Pa=1.0B"), ElementsAre(near(20), near(1e5), IsNan()));
  for (const char* other : {"0R1,Dn=236D,Dm=283D", "0TX,Start-up", "0R5,Th=25.9C", "$GPGGA,1,2", "", "$"})
    EXPECT_THAT(values(other), ::testing::Each(IsNan()));
  EXPECT_THAT(error_of([] { parse_weather("0r2,Ta=18.8C,Tp=13.9C,Ua=75.2P,Pa=1015.7HGZZ"); }), HasSubstr("checksum"));
  EXPECT_THAT(error_of([] { parse_weather("$WIXDR,C,+028.0,C,TEMP,P,1.0199,B,PRESS,H,039.6,P,RH*33"); }),
              HasSubstr("checksum"));
  EXPECT_THAT(error_of([] { parse_weather("0R2,Ta=268C"); }), HasSubstr("not plausible"));
}

TEST(Corrections, TheAtmosphereGivesThePublishedValues) {
  EXPECT_NEAR(atmospheric_scale({12, 101325, 0.6}, {}), 0.0013e-6, 1e-10);
  EXPECT_NEAR(atmospheric_scale({20, 101325, 0.6}, {}), 8.0320e-6, 1e-10);
  EXPECT_NEAR(atmospheric_scale({30, 95000, 0.4}, {}), 34.1548e-6, 1e-10);
  EXPECT_FALSE(known(atmospheric_scale({.temperature = 20}, {})));
}

TEST(Corrections, EachIsInADistanceExactlyOnce) {
  const Measurement told{.sd = 100 * (1 + 5e-6) + 0.0175, .applied_scale = 5e-6, .applied_constant = 0.0175};
  EXPECT_EQ(corrected_distance(told, {}, false), told.sd);
  EXPECT_NEAR(corrected_distance(told, {30e-6}, false), 100.003 + 0.0175, 1e-12);
  EXPECT_NEAR(corrected_distance(told, {kMissing, 0.0231}, true), 100.0005 + 0.0231, 1e-12);
  const Measurement untold{.sd = 100};
  EXPECT_EQ(corrected_distance(untold, {30e-6, 0.0231}, false), 100);
  EXPECT_NEAR(corrected_distance(untold, {30e-6, 0.0231}, true), 100.003 + 0.0231, 1e-12);
}

TEST(Address, ReadsBothKindsAndRefusesTheRest) {
  EXPECT_EQ(parse_address("GeoCOM+TCP://[::1]:1212/").url(), "geocom+tcp://[::1]:1212");
  const Address serial = parse_address("gsi+serial:///dev/ttyUSB0?baud=2400&frame=7E1");
  EXPECT_EQ(serial.device, "/dev/ttyUSB0");
  EXPECT_EQ(serial.options.at("frame"), "7E1");
  for (const char* bad : {"", "127.0.0.1:1212", "geocom://h:1", "geocom+udp://h:1", "geocom+tcp://h", "geocom+tcp://:1",
                          "geocom+tcp://h:70000", "geocom+tcp://h:0", "gsi+serial://", "gsi+serial:///d?baud"})
    EXPECT_THAT(error_of([&] { parse_address(bad); }), ::testing::StartsWith("value: ")) << bad;
}

TEST(Time, IsReadAndWrittenInUtc) {
  EXPECT_EQ(parse_time("2001-09-09T01:46:40Z"), 1e9);
  EXPECT_EQ(parse_time("2001-09-09 03:46:40,5+02:00"), 1e9 + 0.5);
  EXPECT_EQ(format_time(951782400.25), "2000-02-29T00:00:00.250Z");
  EXPECT_EQ(format_time(kMissing), "");
  for (const char* bad : {"2001-02-29", "01-09-09", "2001-09-09T25:00", "2001-09-09T01:46x", ""})
    EXPECT_THAT(error_of([&] { parse_time(bad); }), HasSubstr("is no time")) << bad;
  EXPECT_EQ(parse_quantity("10 min", Dimension::time), 600);
}

}  // namespace
}  // namespace sightline::testing
