#include <fmt/format.h>
#include <gmock/gmock.h>
#include <rapidcheck.h>

#include "core/distributions.h"
#include "core/rays.h"
#include "core/similarity.h"
#include "core/text.h"
#include "core/units.h"
#include "io/text/dates.h"
#include "tests/support/checks.h"

namespace sightline::testing {
namespace {

using ::testing::HasSubstr;

/// Runs a property on 200 seeded cases.
template <typename Property>
bool holds(const Property& property) {
  rc::detail::TestParams parameters;
  parameters.seed = seed(0);
  parameters.maxSuccess = 200;
  const rc::detail::TestResult result = rc::detail::checkTestable(property, rc::detail::TestMetadata(), parameters);
  if (!result.is<rc::detail::SuccessResult>()) rc::detail::printResultMessage(result, std::cerr);
  return result.is<rc::detail::SuccessResult>();
}

TEST(Quantities, CarryTheirUnit) {
  EXPECT_DOUBLE_EQ(parse_quantity("0.15 mgon", Dimension::angle), 0.15e-3 * kPi / 200);
  EXPECT_DOUBLE_EQ(parse_quantity("0.5 arcsec", Dimension::angle), 0.5 * kPi / 648000);
  EXPECT_DOUBLE_EQ(parse_quantity("2um", Dimension::length), 2e-6);
  EXPECT_DOUBLE_EQ(parse_quantity(" 2 µm ", Dimension::length), 2e-6);
  EXPECT_DOUBLE_EQ(parse_quantity("12 in", Dimension::length), parse_quantity("1 ft", Dimension::length));
  EXPECT_DOUBLE_EQ(parse_distance_sigma("0.6 mm + 1 ppm").at(1000), 1.6e-3);
  EXPECT_DOUBLE_EQ(parse_distance_sigma("1e+0 ppm+2e-1mm").at(1000), 1.2e-3);
}

TEST(Quantities, AreRefusedWithTheCause) {
  const auto error = [](const char* text) { return error_of([&] { parse_quantity(text, Dimension::length); }); };
  EXPECT_THAT(error("2"), HasSubstr("needs a unit"));
  EXPECT_THAT(error("2 furlong"), HasSubstr("unknown unit 'furlong'"));
  EXPECT_THAT(error("2 mgon"), HasSubstr("wrong kind of unit"));
  for (const char* text : {"nan m", "inf m", "1.2.3 m", "--1 m", "1e999 m", ""})
    EXPECT_THAT(error(text), HasSubstr("not a finite number"));
  EXPECT_THAT(error_of([] { parse_distance_sigma("0 mm"); }), HasSubstr("positive"));
  EXPECT_THAT(error_of([] { to_sexagesimal("10-61-00"); }), HasSubstr("below 60"));
}

TEST(Quantities, EverySpellingOfASexagesimalAngleGivesTheSameValue) {
  EXPECT_TRUE(holds([](bool negative) {
    const int degrees = *rc::gen::inRange(0, 360);
    const int minutes = *rc::gen::inRange(0, 60);
    const int tenths = *rc::gen::inRange(0, 600);
    const double expected = (negative ? -1 : 1) * (degrees + minutes / 60.0 + tenths / 36000.0) * kDegree;
    for (const char* form :
         {"{}{}-{}-{}.{}", "{}{}°{}'{}.{}\"", "{}{} {} {}.{}", "{}{}:{:02}:{:02}.{}", "{}{}.{:02}{:02}{}"}) {
      const std::string text =
          fmt::format(fmt::runtime(form), negative ? "-" : "", degrees, minutes, tenths / 10, tenths % 10);
      RC_ASSERT(std::abs(parse_value(text, parse_unit("dms", Dimension::angle)) - expected) < 1e-13);
    }
  }));
}

TEST(Angles, WrapIntoOneTurnWithoutChangingDirection) {
  EXPECT_TRUE(holds([](int thousandths) {
    const double angle = (thousandths % 100000) / 1000.0;
    RC_ASSERT(std::abs(wrap_signed(angle)) <= kPi);
    RC_ASSERT(wrap_positive(angle) >= 0 && wrap_positive(angle) < kTurn);
    RC_ASSERT(std::abs(std::sin(wrap_signed(angle)) - std::sin(angle)) +
                  std::abs(std::cos(wrap_positive(angle)) - std::cos(angle)) <
              1e-12);
  }));
  EXPECT_NEAR(wrap_signed(median_angle({6.28, 0.01, 0.02, 3.0, 6.27})), 0.01, 1e-12);
}

TEST(Text, SuggestsOnlyNearMisses) {
  EXPECT_EQ(did_you_mean("sigam_hz", {"sigma_v", "sigma_hz"}), "; did you mean 'sigma_hz'?");
  EXPECT_EQ(did_you_mean("colour", {"sigma_v", "sigma_hz"}), "");
  EXPECT_EQ(printable("a\x1b[2J"), "a\\x1b[2J");
}

TEST(Distributions, MatchPrintedTables) {
  EXPECT_NEAR(normal_limit(0.001), 3.2905, 1e-4);
  EXPECT_NEAR(detectable_bias(0.001, 0.8), 4.1321, 1e-4);
  EXPECT_NEAR(chi_square_limit(0.05, 8), 15.507, 1e-3);
  EXPECT_NEAR(quadratic_form_limit(0.05, 2, 292), 6.053, 1e-3);
  EXPECT_NEAR(student_tail(2.228, 10), 0.05, 1e-4);
  EXPECT_NEAR(1 - std::pow(1 - level_for_each(0.05, 40), 40), 0.05, 1e-12);
}

TEST(Rays, TwoTheodoliteIntersectionOfTheWorkedExample) {
  const auto direction = [](double from_x, double elevation) {
    return Vector3(std::cos(from_x * kGon) * std::cos(elevation * kGon),
                   std::sin(from_x * kGon) * std::cos(elevation * kGon), std::sin(elevation * kGon));
  };
  const std::vector<Ray> rays{{{0, 0, 0}, direction(61.166, 14.042)},
                              {{7.729819, 0, 0.4}, direction(200 - 54.005, 9.081)}};
  const RayMeeting meeting = meet_rays(rays);
  EXPECT_LT((meeting.point - Vector3(3.418332, 4.890975, 1.337162)).norm(), 1e-6);
  EXPECT_NEAR(meeting.gap, 1.5355e-3, 1e-7);
  EXPECT_NEAR((meeting.point - rays[0].origin).dot(rays[0].direction), 6.115115, 1e-6);
  EXPECT_NEAR((meeting.point - rays[1].origin).dot(rays[1].direction), 6.587020, 1e-6);
  EXPECT_FALSE(known(meet_rays({rays[0], {{1, 0, 0}, rays[0].direction}}).gap));
}

TEST(Similarity, IsRecoveredFromPointsAndNeverMirrors) {
  Simulation random(seed(0));
  for (int run = 0; run < 50; ++run) {
    const Similarity truth{rotation_from_vector(random.uniform(0, kPi) * random.unit_vector()),
                           1e3 * random.unit_vector(), random.uniform(0.1, 10)};
    std::vector<Vector3> from(3 + run % 4);
    for (Vector3& point : from) point = random.unit_vector();
    std::vector<Vector3> to = from;
    for (Vector3& point : to) point = truth(point);
    const Similarity found = fit_similarity(from, to, {.scale = true});
    EXPECT_LT((found(Vector3(1, 2, 3)) - truth(Vector3(1, 2, 3))).norm(), 1e-8);
    for (Vector3& point : to) point.x() *= -1;
    const Matrix3 turn = fit_similarity(from, to, {}).rotation;
    EXPECT_NEAR(cross(turn.col(0), turn.col(1)).dot(turn.col(2)), 1, 1e-9);
  }
}

TEST(Quantities, ATemperatureComesInDegreesCelsius) {
  for (const auto& [text, bare] :
       {std::pair("20.5", "degC"), {"293.65", "K"}, {"293,65 Kelvin", "degC"}, {"20.5°C", "K"}})
    EXPECT_NEAR(parse_temperature(text, parse_unit(bare, Dimension::temperature)), 20.5, 1e-12) << text;
}

TEST(Dates, TellWhetherTheyHaveATimeOfDay) {
  for (const char* text : {"2026-03-01 00:00", "20260301T0830", "Fri Mar 13 20:30:00 2026"})
    EXPECT_TRUE(has_time_of_day(text)) << text;
  for (const char* text : {"2026-03-01", "Sat 1st August 2026"}) EXPECT_FALSE(has_time_of_day(text)) << text;
}

}  // namespace
}  // namespace sightline::testing
