#pragma once

#include <deque>
#include <string>
#include <string_view>
#include <vector>

namespace sightline {

/// Splits delimited text into records of trimmed cells, with quotes as in RFC 4180.
/// Empty records and lines that begin with `#` and a blank are passed over.
class Records {
 public:
  /// A blank as the delimiter stands for any run of blanks and tabs. Keeps a view of the text.
  Records(std::string_view text, char delimiter) : rest_(text), delimiter_(delimiter) {}

  /// Goes to the next record; false at the end. Throws ValueError for a quote that is not closed.
  bool next();

  const std::vector<std::string_view>& cells() const { return cells_; }
  /// The line on which the record begins.
  int line() const { return line_; }

 private:
  /// Returns whether the record goes on.
  bool read_cell();
  std::string_view read_quoted();

  std::string_view rest_;
  char delimiter_;
  int line_ = 0;
  int next_line_ = 1;
  std::vector<std::string_view> cells_;
  std::deque<std::string> unquoted_;
};

/// Reads the numbers of one file, whose decimal mark is a point or a comma but not both.
class DecimalMark {
 public:
  /// The cell with a decimal point. The view lasts until the next call. Throws ValueError if the marks are mixed.
  std::string_view with_point(std::string_view cell);

 private:
  char mark_ = 0;
  std::string buffer_;
};

}  // namespace sightline
