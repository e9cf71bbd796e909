#include "core/thousands.h"

#include "core/errors.h"
#include "core/text.h"

namespace sightline {

bool may_group_thousands(std::string_view number, char mark) {
  if (number.starts_with("−")) number.remove_prefix(3);
  if (number.starts_with('-') || number.starts_with('+')) number.remove_prefix(1);
  const std::size_t first = number.find(mark);
  if (first < 1 || first > 3 || number.front() == '0' || (number.size() - first) % 4 != 0) return false;
  for (std::size_t i = 0; i < number.size(); ++i) {
    if (i >= first && (i - first) % 4 == 0 ? number[i] != mark : number[i] < '0' || number[i] > '9') return false;
  }
  return true;
}

std::string with_decimal_point(std::string_view text) {
  std::string result(text);
  const std::size_t comma = result.find(',');
  if (comma == std::string::npos || result.find('.') != std::string::npos) return result;
  if (may_group_thousands(result.substr(0, result.find_first_not_of("0123456789", comma + 1)), ','))
    throw ValueError(quote(text) +
                     " may have a decimal comma or a thousands separator; write a decimal point, or no mark");
  result[comma] = '.';
  return result;
}

}  // namespace sightline
