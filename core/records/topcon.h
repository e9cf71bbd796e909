#pragma once

#include <string>
#include <string_view>

#include "core/units.h"

// The records of Topcon's GTS instruments, in files and on the wire. The readers throw ValueError.

namespace sightline {

/// The text followed by its check digits: the exclusive or of its bytes, as three decimal digits.
std::string with_check_digits(std::string_view text);

/// The text without its check digits, which must match.
std::string_view without_check_digits(std::string_view text);

struct TopconResult {
  double hz = 0;
  double v = 0;
  /// In metres, or in feet of a kind that the record does not say.
  double distance = 0;
  bool in_feet = false;
  Unit angle_unit;
};

/// `?`, a signed distance of 8 digits and its unit, V of 7 digits, a signed Hz of 7 digits and their unit.
TopconResult read_topcon_result(std::string_view result);

}  // namespace sightline
