#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace sightline::xlsx {

/// What the format of a cell says about the meaning of its number.
class NumberFormat {
 public:
  /// From a format code, such as `0.000`, `dd/mm/yyyy hh:mm` or `[h]°mm'ss"`.
  explicit NumberFormat(std::string_view code = "");
  /// One of those that a workbook names by a number only.
  static NumberFormat built_in(int id);

  /// The value with all its digits, never rounded, but with the zeros and the unit that the format adds. A date comes
  /// in ISO 8601, and hours, minutes and seconds as `57:32:28.4`. Days count from 1904 or else from 1900.
  std::string text(double value, bool from_1904) const;

 private:
  enum class Kind : std::uint8_t { number, percent, date, clock, packed_angle };

  std::string padded(double value) const;

  Kind kind_ = Kind::number;
  std::size_t whole_digits_ = 0;
  std::size_t decimals_ = 0;
  std::string unit_;
};

}  // namespace sightline::xlsx
