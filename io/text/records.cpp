#include "io/text/records.h"

#include <algorithm>

#include "core/errors.h"
#include "core/text.h"

namespace sightline {

std::string_view Records::read_quoted() {
  std::string& cell = unquoted_.emplace_back();
  do {
    const std::size_t close = rest_.find('"', 1);
    if (close == std::string_view::npos) throw ValueError("a quotation mark is opened and never closed");
    cell.append(rest_.substr(1, close - 1));
    rest_.remove_prefix(close + 1);
    if (rest_.starts_with('"')) cell += '"';
  } while (rest_.starts_with('"'));
  next_line_ += static_cast<int>(std::ranges::count(cell, '\n'));
  return trim(cell);
}

bool Records::read_cell() {
  const auto is_padding = [&](char c) { return c == ' ' || (c == '\t' && delimiter_ != '\t'); };
  const auto skip_padding = [&] {
    while (!rest_.empty() && is_padding(rest_.front())) rest_.remove_prefix(1);
  };
  skip_padding();
  const bool quoted = rest_.starts_with('"');
  if (quoted) cells_.push_back(read_quoted());
  std::size_t end = 0;
  while (end < rest_.size() && rest_[end] != delimiter_ && rest_[end] != '\n' &&
         (delimiter_ != ' ' || rest_[end] != '\t'))
    ++end;
  const std::string_view cell = trim(rest_.substr(0, end));
  if (quoted && !cell.empty())
    throw ValueError(quote(cell) +
                     " follows a closing quotation mark; a quotation mark inside a cell is written twice");
  if (!quoted) cells_.push_back(cell);
  rest_.remove_prefix(end);
  if (delimiter_ == ' ') skip_padding();
  if (rest_.empty()) return false;
  const bool goes_on = rest_.front() != '\n';
  if (!goes_on) ++next_line_;
  if (!goes_on || delimiter_ != ' ') rest_.remove_prefix(1);
  return goes_on;
}

bool Records::next() {
  while (!rest_.empty()) {
    line_ = next_line_;
    cells_.clear();
    unquoted_.clear();
    if (rest_.starts_with("# ") || rest_.starts_with("#\n") || rest_.starts_with("##")) {
      rest_.remove_prefix(std::min(rest_.find('\n'), rest_.size()));
    }
    while (read_cell()) {
    }
    if (!std::ranges::all_of(cells_, &std::string_view::empty)) return true;
  }
  return false;
}

std::string_view DecimalMark::with_point(std::string_view cell) {
  const bool comma = cell.find(',') != std::string_view::npos;
  const bool point = cell.find('.') != std::string_view::npos;
  if (!comma && !point) return cell;
  if (comma && point)
    throw ValueError(quote(cell) + " has both a comma and a point; write numbers without thousands separators");
  const char mark = comma ? ',' : '.';
  if (mark_ == 0) mark_ = mark;
  if (mark != mark_) {
    throw ValueError(quote(cell) + " has a " + (comma ? "comma" : "point") + ", but earlier numbers have a decimal " +
                     (comma ? "point" : "comma") + "; use one decimal mark and no thousands separators");
  }
  if (point) return cell;
  buffer_ = cell;
  std::ranges::replace(buffer_, ',', '.');
  return buffer_;
}

}  // namespace sightline
