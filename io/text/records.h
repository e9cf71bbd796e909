#pragma once

#include <deque>
#include <string>
#include <string_view>
#include <vector>

namespace sightline {

/// Splits delimited text into records of trimmed cells, with quotes as in RFC 4180.
/// Empty records and lines that begin with `#` and a blank are passed over. What keeps a spreadsheet from computing
/// with a text is taken off: the apostrophe of `'=A`, and the formula around `="0101"`. A copy reads ahead.
class Records {
 public:
  /// A blank as the delimiter stands for any run of blanks and tabs. Keeps a view of the text.
  Records(std::string_view text, char delimiter) : rest_(text), delimiter_(delimiter) {}

  /// Goes to the next record; false at the end. Throws ValueError for a quote that is not closed, and for too many
  /// cells.
  bool next();
  /// After a record that was refused: goes to the end of its first line.
  void skip_line();

  const std::vector<std::string_view>& cells() const { return cells_; }
  /// Empty beyond the end of the record.
  std::string_view cell(std::size_t index) const { return index < cells_.size() ? cells_[index] : std::string_view(); }
  char delimiter() const { return delimiter_; }
  /// Where in the text the record begins, and how much follows it.
  const char* begin() const { return record_.data(); }
  std::size_t bytes_left() const { return rest_.size(); }
  bool spans_lines() const { return spans_lines_; }
  /// The line on which the record begins.
  int line() const { return line_; }

 private:
  /// Returns whether the record goes on.
  bool read_cell();
  std::string_view read_quoted();

  std::string_view rest_;
  /// The text from the current record on.
  std::string_view record_;
  char delimiter_;
  bool spans_lines_ = false;
  int line_ = 0;
  int next_line_ = 1;
  std::vector<std::string_view> cells_;
  std::deque<std::string> unquoted_;
};

/// Whether the record is one of the last, and begins with a word such as `Total`.
bool is_row_of_totals(const Records& records);
inline constexpr std::string_view kTotalsNotRead = "this row is taken to hold totals, and is not read";

}  // namespace sightline
