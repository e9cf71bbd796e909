// Numbers, quantities, angles and times: each is refused with a ValueError, or is finite and reads back as written.

#include <fmt/format.h>

#include "core/errors.h"
#include "core/numbers.h"
#include "core/time.h"
#include "core/units.h"
#include "fuzz/target.h"
#include "io/text/dates.h"
#include "io/text/decimal_mark.h"

namespace sightline::fuzz {
namespace {

template <typename Parser>
std::optional<double> finite_or_refused(const Parser& parser) {
  try {
    const double value = parser();
    require(known(value), "a value is finite");
    return value;
  } catch (const ValueError&) {
    return std::nullopt;
  }
}

void try_time(std::string_view input) {
  const std::optional<double> plain = finite_or_refused([&] { return parse_time(input); });
  bool some_order_agrees = false;
  for (const DateOrders order : {kDayFirst, kMonthFirst, kYearFirst}) {
    const std::optional<double> time = finite_or_refused([&] { return parse_date(input, order); });
    some_order_agrees = some_order_agrees || time == plain;
    require(!time || (date_orders_of(input) & order) != 0, "a date has the order that it is read in");
  }
  require(!plain || some_order_agrees, "a date means what one of the orders makes of it");
  if (plain && *plain > -6e10 && *plain < 2.4e11)
    require(std::abs(parse_time(format_time(*plain)) - *plain) < 1e-3, "a time reads back");
}

}  // namespace

void try_input(std::string_view input) {
  if (const std::optional<double> number = to_number(input))
    require(to_number(fmt::format("{}", *number)) == number, "a number reads back");
  for (const Dimension dimension : {Dimension::length, Dimension::angle, Dimension::temperature, Dimension::expansion,
                                    Dimension::time, Dimension::pressure})
    finite_or_refused([&] { return parse_quantity(input, dimension); });
  for (const char mark : {'\0', '.', ','}) {
    finite_or_refused([&] { return parse_value(DecimalMark(mark).with_point(input), {"km", Dimension::length, 1e3}); });
    finite_or_refused(
        [&] { return parse_value(DecimalMark(mark).with_point(input), {"dms", Dimension::angle, kDegree}); });
  }
  require(finite_or_refused([&] { return parse_distance_sigma(input).at(1); }).value_or(1) > 0, "a sigma is positive");
  try_time(input);
}

}  // namespace sightline::fuzz
