#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/diagnostics.h"

namespace sightline {

/// Reads the numbers of one file, whose decimal mark is a point or a comma but not both.
class DecimalMark {
 public:
  /// With 0 the file has to show its mark.
  explicit DecimalMark(char stated = 0) : mark_(stated), stated_(stated != 0), certain_(stated_), groups_(stated_) {}

  /// The cell with a decimal point and no thousands separators. The view lasts until the next call. A lone mark, as in
  /// `1,234`, separates thousands only if the other one is stated, or has come after such a separator already.
  /// Throws ValueError if the marks are mixed.
  std::string_view with_point(std::string_view cell, int line = 0);

  /// After the last number: if every mark of the file could as well have separated thousands, throws an InputError
  /// where that is likely, and warns where the delimiter speaks for decimals.
  void conclude(const std::string& path, char delimiter, Diagnostics& warnings) const;

 private:
  void note_whole(std::string_view cell);
  void take_mark(char mark, std::string_view cell);
  void drop_blank_groups();

  char mark_;
  bool stated_;
  /// Some number could be read in one way only.
  bool certain_;
  /// The other mark is known to separate thousands.
  bool groups_;
  /// There are whole numbers below 1000, as in a file of whole numbers with separators.
  bool has_small_wholes_ = false;
  std::string first_doubt_;
  int doubt_line_ = 0;
  std::string buffer_;
};

/// Whether a cell is a number with either mark, or stands for one as NaN, an infinity and a spreadsheet's error do.
bool stands_for_number(std::string_view cell);

/// `#N/A`, `#DIV/0!` and their like.
bool is_spreadsheet_error(std::string_view cell);

}  // namespace sightline
