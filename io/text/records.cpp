#include "io/text/records.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "core/errors.h"
#include "core/text.h"
#include "io/text/limits.h"

namespace sightline {
namespace {

std::string_view unguarded(std::string_view cell) {
  if (cell.starts_with('\'')) {
    const std::size_t first = cell.find_first_not_of('\'');
    return first != std::string_view::npos && cell.find_first_of("=+-@") == first ? cell.substr(1) : cell;
  }
  return cell.starts_with("=\"") && cell.find('"', 2) == cell.size() - 1 ? cell.substr(2, cell.size() - 3) : cell;
}

}  // namespace

std::string_view Records::read_quoted() {
  std::string& cell = unquoted_.emplace_back();
  do {
    const std::size_t close = rest_.substr(0, limits::kLineBytes).find('"', 1);
    if (close == std::string_view::npos || cell.size() > limits::kLineBytes)
      throw ValueError("a quotation mark is opened and never closed");
    cell.append(rest_.substr(1, close - 1));
    rest_.remove_prefix(close + 1);
    if (rest_.starts_with('"')) cell += '"';
  } while (rest_.starts_with('"'));
  const auto ends = static_cast<int>(std::ranges::count(cell, '\n'));
  next_line_ += ends;
  spans_lines_ = spans_lines_ || ends > 0;
  return unguarded(trim(cell));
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
  if (!quoted) cells_.push_back(unguarded(cell));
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
    record_ = rest_;
    spans_lines_ = false;
    cells_.clear();
    unquoted_.clear();
    if (rest_.starts_with("# ") || rest_.starts_with("#\n") || rest_.starts_with("##")) {
      rest_.remove_prefix(std::min(rest_.find('\n'), rest_.size()));
    }
    while (read_cell()) {
      if (cells_.size() >= limits::kColumns)
        throw ValueError(fmt::format("the row has more than {} cells", limits::kColumns));
    }
    if (!std::ranges::all_of(cells_, &std::string_view::empty)) return true;
  }
  return false;
}

void Records::skip_line() {
  rest_ = record_.substr(std::min(record_.find('\n'), record_.size()));
  next_line_ = line_;
}

bool is_row_of_totals(const Records& records) {
  constexpr std::size_t kLastBytes = 500;
  constexpr std::array kWords{"total", "totals", "grand total", "sum", "summe", "gesamt", "average", "mittelwert"};
  if (records.bytes_left() > kLastBytes) return false;
  const std::string_view first = *std::ranges::find_if_not(records.cells(), &std::string_view::empty);
  return std::ranges::find(kWords, lower(first.substr(0, first.find(':')))) != kWords.end();
}

}  // namespace sightline
