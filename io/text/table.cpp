#include "io/text/table.h"

#include <fmt/format.h>

#include <bit>
#include <span>
#include <utility>

#include "core/errors.h"
#include "core/text.h"
#include "core/time.h"

namespace sightline {
namespace {

/// Far beyond any survey, and small enough that squares and sums stay finite.
constexpr double kLargestValue = 1e9;
constexpr double kSmallestSigma = 1e-12;

std::vector<std::string> all_names(const std::vector<ColumnNames>& vocabulary) {
  std::vector<std::string> names;
  for (const ColumnNames column : vocabulary) std::ranges::move(split(column, '|'), std::back_inserter(names));
  std::erase(names, "");
  return names;
}

/// What people write where nothing was measured.
bool means_not_measured(std::string_view cell) {
  if (cell.size() > 6 || (cell.back() >= '0' && cell.back() <= '9')) return false;
  constexpr std::array kWords{"n/a", "na", "n.a.", "n.a", "–", "—", "−"};
  return cell.find_first_not_of('-') == std::string_view::npos ||
         std::ranges::find(kWords, lower(cell)) != kWords.end();
}

/// Calls `look` with the current record and each later one, up to the first that is damaged.
template <typename Look>
void look_ahead(const Records& current, const Look& look) {
  look(current);
  try {
    for (Records ahead = current; ahead.next();) look(ahead);
  } catch (const ValueError&) {
    return;
  }
}

}  // namespace

Table::Table(std::string path, std::string text, const std::vector<ColumnNames>& vocabulary, Decoding& decoding,
             std::string_view purpose)
    : path_(std::move(path)),
      text_(std::move(text)),
      decoding_(decoding),
      records_(text_, ','),
      decimal_(decoding.decimal_mark),
      date_orders_(decoding.date_orders) {
  if (trim(text_).empty()) throw InputError(path_, 0, "the file is empty; a table with a header is expected");
  const std::vector<std::string> given = decoding.columns_for(purpose);
  std::optional<TableHead> head = find_table_head(text_, vocabulary, given);
  if (!head) {
    throw InputError(path_, 1,
                     "no header line; the first row names the columns, such as station,target,hz,v,sd or id,x,y,z, or "
                     "--columns does");
  }
  records_ = head->rows;
  headings_ = std::move(head->headings);
  uses_.resize(headings_.size());
  names_given_ = head->line == 0;
  line_ = head->line;
  if (const MemoryFile* held = MemoryFiles::find(path_); held != nullptr && !held->columns.empty()) {
    if (headings_.size() != held->columns.size()) fail("the names of the columns are not understood");
    held_ = held;
    held_texts_.resize(headings_.size());
    line_ = 0;
    decimal_ = DecimalMark('.');
  }
  if (!head->doubtful_titles.empty())
    decoding_.warnings.add("title_not_read",
                           path_ + ": taken as a title, and not read: line " + list_names(head->doubtful_titles));
  const auto agrees = [&](const Heading& heading, const std::string& name) {
    return heading.name == Heading(name, vocabulary).name;
  };
  if (!given.empty() && !std::ranges::equal(headings_, given, agrees))
    warn("header_overrides_columns", "the table has a header, which counts instead of the columns that were given");
}

bool Table::has(ColumnNames names) const {
  return std::ranges::any_of(headings_, [&](const Heading& heading) { return heading.match(names) > 0; });
}

Column Table::column(ColumnNames names) {
  int best = 1;
  for (const Heading& heading : headings_) best = std::max(best, heading.match(names));
  Column found;
  for (int index = 0; index < count(headings_); ++index) {
    if (headings_[index].match(names) != best) continue;
    if (found)
      fail(fmt::format("the columns {} and {} mean the same; keep one", quote(headings_[found.index].written),
                       quote(headings_[index].written)));
    found.index = index;
    uses_[index] = std::max(uses_[index], Use::text);
  }
  return found;
}

Column Table::column(ColumnNames names, const Unit& unit) {
  Column found = qualifier(names, unit);
  const bool first_use = found && std::exchange(uses_[found.index], Use::quantity) != Use::quantity;
  if (first_use && lower(header_unit(found)) == "grad")
    warn("units_assumed",
         quote(headings_[found.index].written) + " is read as gon, but Grad is German for degrees; write gon or deg");
  return found;
}

Column Table::qualifier(ColumnNames names, const Unit& unit) {
  Column found = column(names);
  found.unit = unit;
  const std::string_view stated = found ? header_unit(found) : "";
  if (found && stated.empty() && held_ != nullptr && held_->si_units && unit.factor != 1) {
    constexpr std::array kSiUnits{"m", "rad", "", "degC", "/K", "s", "Pa", "m/s2"};
    found.unit = {kSiUnits[static_cast<int>(unit.dimension)], unit.dimension, 1};
  }
  found.unit_stated = found && held_ != nullptr && held_->si_units;
  if (stated.empty() || (unit.dimension == Dimension::ratio && (stated == "-" || stated == "1" || stated == "m/m")))
    return found;
  try {
    found.unit = parse_unit(stated, unit.dimension);
  } catch (const ValueError& error) {
    fail(found, error.what());
  }
  found.unit_stated = true;
  return found;
}

Column Table::remark(ColumnNames names) {
  Column first;
  for (int index = count(headings_) - 1; index >= 0; --index) {
    if (headings_[index].match(names) == 0) continue;
    first.index = index;
    uses_[index] = std::max(uses_[index], Use::text);
  }
  return first;
}

bool Table::names_other_unit(const Unit& unit) const {
  return std::ranges::any_of(headings_, [&](const Heading& heading) {
    const std::optional<Unit> stated = find_unit(heading.unit);
    return stated && stated->dimension == unit.dimension && stated->name != unit.name;
  });
}

void Table::report_other_columns(const std::vector<ColumnNames>& vocabulary, Diagnostics& warnings) const {
  std::vector<std::string> others;
  const std::vector<std::string> names = all_names(vocabulary);
  for (int index = 0; index < count(headings_); ++index) {
    const Heading& heading = headings_[index];
    if (uses_[index] != Use::none || heading.name.empty()) continue;
    const bool known_name = heading.is_among(vocabulary);
    if (names_given_ && !known_name) {
      fail("unknown name " + quote(heading.written) + " among the given columns, where '-' skips one" +
           did_you_mean(heading.name, names));
    }
    const std::string hint = heading.name.size() > 3 && !known_name ? did_you_mean(heading.name, names) : "";
    others.push_back(quote(heading.written) + (hint.empty() ? "" : " (" + hint.substr(2) + ")"));
  }
  if (!others.empty())
    warnings.add("columns_ignored", fmt::format("{}:{}: ignored {}: {}", path_, std::max(line(), 1),
                                                others.size() == 1 ? "column" : "columns", list_names(others)));
}

const double* Table::held_number(const Column& column) const {
  const std::vector<double>* numbers = held_ != nullptr && column ? held_->columns[column.index].numbers : nullptr;
  return numbers != nullptr ? &(*numbers)[line_ - 1] : nullptr;
}

std::string_view Table::held_text(int column) const {
  const double* number = held_number({column});
  if (number == nullptr) return trim((*held_->columns[column].texts)[line_ - 1]);
  return held_texts_[column] = std::isnan(*number) ? "" : fmt::format("{}", *number);
}

bool Table::next() {
  if (held_ != nullptr) {
    if (line_ == held_->rows) return false;
    ++line_;
    return true;
  }
  do {
    try {
      const bool more = records_.next();
      line_ = records_.line();
      if (!more) {
        finish();
        return false;
      }
    } catch (const ValueError& error) {
      throw InputError(path_, records_.line(), error.what());
    }
  } while (is_no_row());
  if (records_.cells().size() != headings_.size() || records_.spans_lines()) check_cells();
  return true;
}

bool Table::is_no_row() {
  if (is_row_of_totals(records_)) {
    warn("totals_not_read", std::string(kTotalsNotRead));
    return true;
  }
  return std::ranges::equal(records_.cells(), headings_, {}, {}, &Heading::written);
}

void Table::check_cells() {
  const std::span<const std::string_view> cells = records_.cells();
  for (const std::string_view cell : cells) {
    if (cell.find('\n') != std::string_view::npos && records_.delimiter() != ' ' &&
        std::ranges::count(cell, records_.delimiter()) >= count(headings_) - 1)
      fail("a quotation mark is opened here and closed in a later row; one inside a cell is written twice");
  }
  const bool too_few = cells.size() < headings_.size();
  if (too_few ? may_be_short() : std::ranges::all_of(cells.subspan(headings_.size()), &std::string_view::empty)) return;
  fail(fmt::format("{}, but {} {}; {}", counted(count(cells), "cell"),
                   names_given_ ? "the given columns are" : "the header has", headings_.size(),
                   too_few ? "a value that was not measured keeps its empty cell"
                           : "a cell that holds the delimiter, such as a decimal comma, needs quotes"));
}

/// Some programs leave off the empty cells at the end of a row. But a row may also have lost a cell in its middle, or
/// have been cut off, so one that lacks a quantity passes only where that is the file's habit.
bool Table::may_be_short() {
  const int cells = count(records_.cells());
  const Use lacking = std::ranges::max(std::span(uses_).subspan(cells));
  if (lacking == Use::none) return true;
  if (rows_by_cells_.empty()) {
    rows_by_cells_.resize(headings_.size() + 1);
    look_ahead(records_, [&](const Records& row) {
      ++rows_by_cells_[std::min(row.cells().size(), headings_.size())];
      keeps_empty_ends_ = keeps_empty_ends_ || row.cells().back().empty();
    });
  }
  const bool habit = rows_by_cells_[cells] > 1 && !keeps_empty_ends_ && records_.delimiter() != ' ' && !names_given_;
  if (lacking == Use::quantity && !habit) return false;
  short_rows_.push_back(line_);
  return true;
}

void Table::finish() {
  decimal_.conclude(path_, records_.delimiter(), decoding_.warnings);
  if (!unmeasured_rows_.empty()) {
    decoding_.warnings.add(
        "not_measured",
        fmt::format("{}:{}: a cell with n/a or a dash is taken as not measured, on {} ({})", path_, unmeasured_rows_[0],
                    counted(count(unmeasured_rows_), "line"), list_names(unmeasured_rows_, 8)));
  }
  if (short_rows_.empty()) return;
  decoding_.warnings.add(
      "short_rows",
      fmt::format(
          "{}:{}: {} fewer cells than the header, so the last columns count as empty there", path_, short_rows_.front(),
          count(short_rows_) == 1 ? "this row has" : fmt::format("this row and {} more have", count(short_rows_) - 1)));
}

double Table::quantity(const Column& column) {
  // Any other number takes the way of a text, which knows degrees and minutes and words the errors.
  if (const double* number = held_number(column);
      number != nullptr && column.unit.name != "dms" && !(std::abs(*number * column.unit.factor) > kLargestValue))
    return *number * column.unit.factor;
  const std::string_view cell = text(column);
  if (cell.empty()) return kMissing;
  if (means_not_measured(cell)) {
    if (unmeasured_rows_.empty() || unmeasured_rows_.back() != std::to_string(line_))
      unmeasured_rows_.push_back(std::to_string(line_));
    return kMissing;
  }
  try {
    const double value = parse_value(decimal_.with_point(cell, line_), column.unit);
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

double Table::temperature(const Column& column) {
  if (!known(quantity(column))) return kMissing;
  return parse_temperature(decimal_.with_point(text(column), line_), column.unit);
}

double Table::number(const Column& column) {
  if (const double* number = held_number(column); number != nullptr && !std::isinf(*number)) return *number;
  try {
    return text(column).empty() ? kMissing : parse_number(decimal_.with_point(text(column), line_));
  } catch (const ValueError& error) {
    fail(column, error.what());
  }
}

void Table::survey_dates(const std::function<std::string(const Records&)>& written_in) {
  dates_surveyed_ = true;
  std::vector<std::string> dates;
  // The first row that contradicts those before it is refused when its turn comes.
  look_ahead(records_, [&](const Records& row) {
    std::string written = written_in(row);
    if (const DateOrders left = date_orders_ & date_orders_of(written); left != 0) date_orders_ = left;
    if (expects_rounds_ && !written.empty() && (dates.empty() || written != dates.back()))
      dates.push_back(std::move(written));
  });
  const DateOrders unbroken = std::has_single_bit(date_orders_) ? 0 : order_without_pauses(dates, date_orders_);
  if (unbroken == 0) return;
  date_orders_ = unbroken;
  warn("date_order_inferred",
       fmt::format("{} is read as {}, since only then do the rounds follow each other without a pause of days; "
                   "--date-order says otherwise",
                   quote(dates.front()), format_time(parse_date(dates.front(), unbroken)).substr(0, 10)));
}

double Table::time(const Column& date, const Column& clock) {
  const auto written_in = [&](const Records& row) {
    return std::string(
        trim(fmt::format("{} {}", date ? row.cell(date.index) : "", clock ? row.cell(clock.index) : "")));
  };
  const std::string written =
      held_ != nullptr ? std::string(trim(fmt::format("{} {}", text(date), text(clock)))) : written_in(records_);
  if (written.empty()) return kMissing;
  if (const std::optional<double> serial = to_serial_date(written)) {
    if (!std::exchange(has_serial_dates_, true))
      warn("serial_date", fmt::format("{} is read as a spreadsheet's serial date, {}, and so are others like it",
                                      quote(written), format_time(*serial)));
    return *serial;
  }
  if (held_ == nullptr && !dates_surveyed_ && date_orders_of(written) != kAnyDateOrder) survey_dates(written_in);
  try {
    return parse_date(written, date_orders_);
  } catch (const ValueError& error) {
    fail(date ? date : clock,
         error.what() + std::string(to_number(written) ? ", or give the cell the format of a date" : ""));
  }
}

void Table::refuse_error_value(const Column& column, std::string_view cell) const {
  if (is_spreadsheet_error(cell))
    fail(column, quote(cell) + " is the error of a formula; correct it, or empty the cell");
}

void Table::warn(DiagnosticCode code, const std::string& message) {
  decoding_.warnings.add(code, fmt::format("{}:{}: {}", path_, line_, message));
}

void Table::fail(const std::string& message) const { throw InputError(path_, line(), message); }

void Table::fail(const Column& column, const std::string& message) const {
  fail(column ? "column " + quote(headings_[column.index].written) + ": " + message : message);
}

}  // namespace sightline
