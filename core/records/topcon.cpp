#include "core/records/topcon.h"

#include <fmt/format.h>

#include "core/errors.h"
#include "core/records/checksums.h"
#include "core/text.h"

namespace sightline {

std::string with_check_digits(std::string_view text) { return fmt::format("{}{:03}", text, xor_sum(text)); }

std::string_view without_check_digits(std::string_view text) {
  const std::string_view body = text.substr(0, text.size() - std::min<std::size_t>(3, text.size()));
  if (text != with_check_digits(body))
    throw ValueError("the check digits of " + quote(text) + " do not match; the transfer damaged it");
  return body;
}

TopconResult read_topcon_result(std::string_view result) {
  if (result.size() < 27 || (result[10] != 'm' && result[10] != 'f') || (result[26] != 'd' && result[26] != 'g'))
    throw ValueError(quote(result) + " is no result such as ?+00041951m0860312+1035120d");
  const Unit unit = parse_unit(result[26] == 'd' ? "dms" : "gon", Dimension::angle);
  const auto angle = [&](std::string_view digits) {
    return parse_value(std::to_string(parse_number(digits) / 1e4), unit);
  };
  return {angle(result.substr(18, 8)), angle(result.substr(11, 7)), parse_number(result.substr(1, 9)) / 1e3,
          result[10] == 'f', unit};
}

}  // namespace sightline
