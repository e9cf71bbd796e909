#pragma once

#include <string>
#include <vector>

#include "io/text/xlsx/number_format.h"
#include "io/text/xlsx/package.h"

namespace sightline::xlsx {

/// What the sheets of a workbook share.
class Shared {
 public:
  /// Throw ValueError.
  void read_strings(const Package& package, const std::string& part);
  void read_styles(const Package& package, const std::string& part);
  std::string_view string(std::string_view index) const;
  std::string number(std::string_view written, std::string_view style) const;

  bool from_1904 = false;
  /// The one that the reader of the text will expect.
  char decimal_mark = '.';

 private:
  std::string strings_;
  std::vector<unsigned> ends_{0};
  std::vector<NumberFormat> formats_;
};

struct SheetText {
  /// A line for each row, from the first, with `|` between the cells; or plain lines, if only one column is filled.
  std::string text;
  int rows_with_numbers = 0;
  int hidden_rows = 0;
  /// The first cell whose formula has no value, and its row.
  std::string uncalculated;
  int uncalculated_row = 0;
};

/// A cell that is merged over several rows counts in each. Throws ValueError.
SheetText read_sheet(const Package& package, const std::string& part, const Shared& shared);

}  // namespace sightline::xlsx
