#include "io/text/table.h"

#include <fmt/format.h>

#include "core/errors.h"
#include "core/text.h"

namespace sightline {
namespace {

constexpr int kMostTitleLines = 50;
/// Far beyond any survey, and small enough that squares and sums stay finite.
constexpr double kLargestValue = 1e9;
constexpr double kSmallestSigma = 1e-12;

std::string normalised(std::string_view name) {
  std::string result = lower(name);
  std::erase_if(result, [](char c) { return c == ' ' || c == '_' || c == '-' || c == '.' || c == '#'; });
  return result;
}

bool matches(const std::string& name, ColumnNames names) {
  return !name.empty() && ("|" + normalised(names) + "|").find("|" + name + "|") != std::string::npos;
}

std::vector<std::string> usual_names(const std::vector<ColumnNames>& vocabulary) {
  std::vector<std::string> names;
  names.reserve(vocabulary.size());
  for (const ColumnNames column : vocabulary) names.emplace_back(column.substr(0, column.find('|')));
  return names;
}

}  // namespace

Table::Header Table::parse_header(std::string_view cell) {
  const std::size_t open = cell.find_first_of("[(");
  if (open == std::string_view::npos || (cell.back() != ']' && cell.back() != ')'))
    return {std::string(cell), normalised(cell), ""};
  return {std::string(cell), normalised(trim(cell.substr(0, open))),
          std::string(trim(cell.substr(open + 1, cell.size() - open - 2)))};
}

Table::Table(std::string path, std::string text, const std::vector<ColumnNames>& vocabulary)
    : path_(std::move(path)), text_(std::move(text)), records_(text_, ',') {
  if (trim(text_).empty()) throw InputError(path_, 0, "the file is empty; a table with a header is expected");
  find_header(vocabulary);
  for (const std::string_view cell : records_.cells()) headers_.push_back(parse_header(cell));
}

void Table::find_header(const std::vector<ColumnNames>& vocabulary) {
  // The line with most known names wins, so that a title with two of them does not.
  int most = 1;
  for (const char delimiter : {',', ';', '\t', '|', ' '}) {
    Records records(text_, delimiter);
    for (int tries = 0; tries < kMostTitleLines; ++tries) {
      try {
        if (!records.next()) break;
      } catch (const ValueError&) {
        break;
      }
      const auto known_names = std::ranges::count_if(records.cells(), [&](std::string_view cell) {
        const std::string name = parse_header(cell).name;
        return !name.empty() && name.size() < 30 && (name[0] < '0' || name[0] > '9') &&
               std::ranges::any_of(vocabulary, [&](ColumnNames names) { return matches(name, names); });
      });
      if (known_names <= most) continue;
      most = static_cast<int>(known_names);
      records_ = Records(text_, delimiter);
      for (int skipped = 0; skipped <= tries; ++skipped) records_.next();
      if (most == count(records.cells())) break;
    }
  }
  if (most < 2)
    throw InputError(path_, 1,
                     "no header line; the first row names the columns, such as station,target,hz,v,sd or id,x,y,z");
}

bool Table::has(ColumnNames names) const {
  return std::ranges::any_of(headers_, [&](const Header& header) { return matches(header.name, names); });
}

Column Table::column(ColumnNames names) {
  Column found;
  for (int index = 0; index < count(headers_); ++index) {
    if (!matches(headers_[index].name, names)) continue;
    if (found)
      fail(fmt::format("the columns {} and {} mean the same; keep one", quote(headers_[found.index].written),
                       quote(headers_[index].written)));
    found.index = index;
    headers_[index].used = true;
  }
  return found;
}

Column Table::column(ColumnNames names, const Unit& unit) {
  Column found = column(names);
  found.unit = unit;
  if (!found || header_unit(found).empty()) return found;
  try {
    found.unit = parse_unit(header_unit(found), unit.dimension);
  } catch (const ValueError& error) {
    fail(found, error.what());
  }
  found.unit_stated = true;
  return found;
}

void Table::report_other_columns(const std::vector<ColumnNames>& vocabulary, std::vector<std::string>& warnings) const {
  std::vector<std::string> others;
  for (const Header& header : headers_) {
    if (header.used || header.name.empty()) continue;
    const std::string hint = header.name.size() > 3 ? did_you_mean(header.written, usual_names(vocabulary)) : "";
    others.push_back(quote(header.written) + (hint.empty() ? "" : " (" + hint.substr(2) + ")"));
  }
  if (!others.empty())
    warnings.push_back(fmt::format("{}:{}: ignored {}: {}", path_, line(), others.size() == 1 ? "column" : "columns",
                                   list_names(others)));
}

bool Table::next() {
  try {
    if (!records_.next()) return false;
  } catch (const ValueError& error) {
    fail(error.what());
  }
  const std::vector<std::string_view>& cells = records_.cells();
  bool fits = true;
  for (int index = count(cells); index < count(headers_); ++index) fits = fits && !headers_[index].used;
  for (int index = count(headers_); index < count(cells); ++index) fits = fits && cells[index].empty();
  if (!fits) {
    fail(fmt::format("{}, but the header has {}; {}", counted(count(cells), "cell"), headers_.size(),
                     cells.size() < headers_.size()
                         ? "a value that was not measured keeps its empty cell"
                         : "a cell that holds the delimiter, such as a decimal comma, needs quotes"));
  }
  return true;
}

double Table::quantity(const Column& column) {
  const std::string_view cell = text(column);
  if (cell.empty()) return kMissing;
  try {
    const double value = parse_value(decimal_.with_point(cell), column.unit);
    if (std::abs(value) > kLargestValue) throw ValueError(quote(cell) + " is too large; values stay below 1e9 m");
    return value;
  } catch (const ValueError& error) {
    fail(column, error.what());
  }
}

double Table::sigma(const Column& column) {
  const double value = quantity(column);
  if (value < kSmallestSigma)
    fail(column, quote(text(column)) + " is no sigma; a sigma is positive, and at least 1e-12 m or rad");
  return value;
}

double Table::number(const Column& column) {
  try {
    return text(column).empty() ? kMissing : parse_number(decimal_.with_point(text(column)));
  } catch (const ValueError& error) {
    fail(column, error.what());
  }
}

void Table::fail(const std::string& message) const { throw InputError(path_, line(), message); }

void Table::fail(const Column& column, const std::string& message) const {
  fail("column " + quote(headers_[column.index].written) + ": " + message);
}

}  // namespace sightline
