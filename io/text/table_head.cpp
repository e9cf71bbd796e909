#include "io/text/table_head.h"

#include <array>

#include "core/errors.h"
#include "core/numbers.h"
#include "core/text.h"
#include "core/units.h"
#include "io/text/decimal_mark.h"
#include "io/text/unicode.h"

namespace sightline {
namespace {

using Cells = std::vector<std::string_view>;
using Vocabulary = std::vector<ColumnNames>;

constexpr int kMostTitleLines = 200;
constexpr std::size_t kLongestHeading = 80;
constexpr std::array kDelimiters{',', ';', '\t', '|', ' '};

bool counts(char c) { return c != ' ' && c != '_' && c != '-' && c != '.' && c != '#' && c != '\n'; }

std::string normalised(std::string_view name) {
  std::string result = folded(name);
  std::erase_if(result, [](char c) { return !counts(c); });
  return result;
}

bool is_listed(std::string_view name, std::string_view names) {
  std::size_t matched = 0;
  for (const char c : names) {
    if (c == '|' && matched == name.size()) return true;
    if (c == '|') {
      matched = 0;
    } else if (counts(c) && matched != std::string_view::npos) {
      const char small = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
      matched = matched < name.size() && name[matched] == small ? matched + 1 : std::string_view::npos;
    }
  }
  return matched == name.size();
}

bool is_bracketed(std::string_view cell) {
  return cell.size() > 1 && (cell.front() == '[' || cell.front() == '(') && (cell.back() == ']' || cell.back() == ')');
}

bool is_length_or_angle(std::string_view name) {
  const std::optional<Unit> unit = find_unit(name);
  return unit && unit->dimension <= Dimension::angle;
}

int numbers_in(const Cells& cells) { return static_cast<int>(std::ranges::count_if(cells, stands_for_number)); }

int known_names(const Cells& cells, const Vocabulary& vocabulary) {
  return static_cast<int>(std::ranges::count_if(cells, [&](std::string_view cell) {
    return !cell.empty() && cell.size() < kLongestHeading && cell[0] != '-' && (cell[0] < '0' || cell[0] > '9') &&
           Heading(cell, vocabulary).is_among(vocabulary);
  }));
}

/// A title may hold a stray quotation mark.
bool next_readable(Records& records) {
  for (int tries = 0; tries < kMostTitleLines; ++tries) {
    try {
      return records.next();
    } catch (const ValueError&) {
      records.skip_line();
    }
  }
  return false;
}

std::vector<Heading> headings_of(const Cells& cells, char delimiter, const Vocabulary& vocabulary) {
  std::vector<Heading> headings;
  for (const std::string_view cell : cells) {
    if (delimiter == ' ' && is_bracketed(cell) && !headings.empty()) {
      headings.back() = {headings.back().written + " " + std::string(cell), vocabulary};
    } else {
      headings.emplace_back(cell, vocabulary);
    }
  }
  return headings;
}

void take_units_row(TableHead& head) {
  Records ahead = head.rows;
  if (!next_readable(ahead) || ahead.line() > head.line + 2) return;
  Cells units = ahead.cells();
  bool measures = false;
  for (std::string_view& unit : units) {
    const bool bracketed = is_bracketed(unit);
    if (bracketed) unit = trim(unit.substr(1, unit.size() - 2));
    if (unit.find_first_not_of("-=") == std::string_view::npos || lower(unit) == "unit" || lower(unit) == "units")
      unit = {};
    if (!unit.empty() && !bracketed && !is_length_or_angle(unit)) return;
    measures = measures || is_length_or_angle(unit);
  }
  // Between blanks a cell cannot be empty, so nothing would tell which column a unit is of.
  const bool placed = measures && (ahead.delimiter() != ' ' || units.size() == head.headings.size());
  if (!placed && !std::ranges::all_of(units, &std::string_view::empty)) return;
  units.resize(head.headings.size());
  for (int i = 0; i < count(units); ++i) {
    const std::string& own = head.headings[i].unit;
    if (!own.empty() && !units[i].empty() && own != units[i]) return;
  }
  for (int i = 0; i < count(units); ++i) {
    if (!units[i].empty()) head.headings[i].unit = units[i];
  }
  head.rows = ahead;
}

/// The line with most known names wins, so that a title with two of them does not.
std::optional<TableHead> find_header(std::string_view text, const Vocabulary& vocabulary, bool without_numbers) {
  std::optional<TableHead> head;
  int most = 1;
  for (const char delimiter : kDelimiters) {
    Records records(text, delimiter);
    for (int tries = 0; tries < kMostTitleLines && next_readable(records); ++tries) {
      if (count(records.cells()) <= most) continue;
      // The words of headings such as `Station Easting` are known names too, so blanks must not split a clear header.
      if (delimiter == ' ' && head && head->line == records.line() && most >= 3) continue;
      const int known = known_names(records.cells(), vocabulary);
      if (known <= most || (without_numbers && numbers_in(records.cells()) > 0)) continue;
      most = known;
      head = {headings_of(records.cells(), delimiter, vocabulary), records, records.line()};
      if (most == count(records.cells())) break;
    }
  }
  if (!head) return head;
  for (Records above(text, head->rows.delimiter()); next_readable(above) && above.line() < head->line;) {
    if (above.cells().size() == head->headings.size() && numbers_in(above.cells()) > 1)
      head->doubtful_titles.push_back(std::to_string(above.line()));
  }
  take_units_row(*head);
  return head;
}

/// `# id y x z` in the last comment before the rows. Bare points need none for `x y z`.
std::optional<TableHead> find_commented_header(std::string_view text, const Vocabulary& vocabulary) {
  Records first(text, ' ');
  if (!next_readable(first)) return std::nullopt;
  const std::string_view above = trim(text.substr(0, first.begin() - text.data()));
  const std::string_view comment = above.substr(above.rfind('\n') + 1);
  if (!comment.starts_with("# ") || normalised(comment) == "xyz" || normalised(comment) == "xy") return std::nullopt;
  for (const char delimiter : kDelimiters) {
    Records names(comment.substr(2), delimiter);
    Records row(text, delimiter);
    if (!next_readable(names) || !next_readable(row)) continue;
    std::vector<Heading> headings = headings_of(names.cells(), delimiter, vocabulary);
    const auto is_known = [&](const Heading& heading) { return heading.is_among(vocabulary); };
    if (headings.size() > 1 && headings.size() == row.cells().size() && std::ranges::all_of(headings, is_known))
      return TableHead{std::move(headings), Records(text, delimiter), std::max(row.line() - 1, 1)};
  }
  return std::nullopt;
}

TableHead head_of_names(std::string_view text, const Vocabulary& vocabulary, const std::vector<std::string>& given) {
  char best = ',';
  int most = -1;
  for (const char delimiter : {';', '\t', '|', ' ', ','}) {
    Records records(text, delimiter);
    int fitting = 0;
    for (int tries = 0; tries < kMostTitleLines && next_readable(records); ++tries) {
      const Cells& cells = records.cells();
      if (cells.size() > 1) fitting += numbers_in(cells) + (cells.size() == given.size() ? 1 : 0);
    }
    if (fitting > most) best = delimiter;
    most = std::max(most, fitting);
  }
  TableHead head{headings_of({given.begin(), given.end()}, ',', vocabulary), Records(text, best)};
  const auto has_digit = [](std::string_view cell) {
    return cell.find_first_of("0123456789") != std::string_view::npos;
  };
  Records ahead = head.rows;
  for (int tries = 0; tries < kMostTitleLines && next_readable(ahead); ++tries) {
    const Cells& cells = ahead.cells();
    const bool digits = std::ranges::any_of(cells, has_digit);
    if (numbers_in(cells) > 1 || (digits && cells.size() == given.size())) break;
    if (digits) head.doubtful_titles.push_back(std::to_string(ahead.line()));
    head.rows = ahead;
  }
  return head;
}

}  // namespace

Heading::Heading(std::string_view cell, const Vocabulary& vocabulary) : written(cell) {
  const std::size_t open = cell.find_first_of("[(");
  if (open != std::string_view::npos && is_bracketed(cell.substr(open))) {
    name = normalised(trim(cell.substr(0, open)));
    unit = trim(cell.substr(open + 1, cell.size() - open - 2));
    return;
  }
  name = normalised(cell);
  const std::size_t gap = cell.find_last_of(" _/\n");
  if (gap == std::string_view::npos || !is_length_or_angle(cell.substr(gap + 1)) || is_among(vocabulary)) return;
  std::string_view front = trim(cell.substr(0, gap));
  if (front.ends_with('/') || front.ends_with(',')) front.remove_suffix(1);
  if (lower(front).ends_with(" in")) front.remove_suffix(3);
  name = normalised(front);
  unit_attached = is_among(vocabulary);
  if (unit_attached) {
    unit = cell.substr(gap + 1);
  } else {
    name = normalised(cell);
  }
}

int Heading::match(ColumnNames names) const {
  if (name.empty() || !is_listed(name, names)) return 0;
  return !unit_attached && is_listed(name, names.substr(0, names.find("||"))) ? 2 : 1;
}

bool Heading::is_among(const Vocabulary& vocabulary) const {
  return std::ranges::any_of(vocabulary, [&](ColumnNames names) { return match(names) > 0; });
}

std::optional<TableHead> find_table_head(std::string_view text, const Vocabulary& vocabulary,
                                         const std::vector<std::string>& given) {
  if (std::optional<TableHead> head = find_header(text, vocabulary, !given.empty())) return head;
  return given.empty() ? find_commented_header(text, vocabulary) : head_of_names(text, vocabulary, given);
}

}  // namespace sightline
