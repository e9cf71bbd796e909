#pragma once

#include <functional>
#include <string>
#include <vector>

#include "core/diagnostics.h"
#include "core/numbers.h"
#include "core/units.h"
#include "io/text/decimal_mark.h"
#include "io/text/memory_files.h"
#include "io/text/table_head.h"
#include "io/text/text_file.h"

namespace sightline {

/// A column of a table, or with `index` `kNone` one that the table lacks.
struct Column {
  int index = kNone;
  Unit unit;
  /// The header or the settings named the unit.
  bool unit_stated = false;

  explicit operator bool() const { return index != kNone; }
};

/// A table with a header or with given names, read row by row. Title lines above it, a header that is repeated and a
/// row of totals are passed over. Every error is an InputError with the file and the line.
class Table {
 public:
  /// See `find_table_head`. `purpose` chooses among the `columns` of the reading, to which it keeps a reference.
  Table(std::string path, std::string text, const std::vector<ColumnNames>& vocabulary, Decoding& decoding,
        std::string_view purpose = "");
  Table(const Table&) = delete;
  Table& operator=(const Table&) = delete;
  ~Table() = default;

  const std::string& path() const { return path_; }

  bool has(ColumnNames names) const;
  Column column(ColumnNames names);
  /// A column of quantities in `unit`, unless the header names another, as in `hz[deg]`.
  Column column(ColumnNames names, const Unit& unit);
  /// The same for a quantity that only qualifies the others, so that any short row may lack it.
  Column qualifier(ColumnNames names, const Unit& unit);
  /// A qualifier that is a plain ratio, unless the header or a cell says `ppm`.
  Column ratio(ColumnNames names) { return qualifier(names, {"", Dimension::ratio, 1}); }
  /// For columns that play no part in a result, of which there may be several: the first.
  Column remark(ColumnNames names);
  /// The unit that the header gives to a column, or nothing.
  std::string_view header_unit(const Column& column) const { return headings_[column.index].unit; }

  /// Whether the header names another unit of this one's dimension.
  bool names_other_unit(const Unit& unit) const;
  /// Warns of the columns that nobody asked for. Among given names, one that is not known is an error.
  void report_other_columns(const std::vector<ColumnNames>& vocabulary, Diagnostics& warnings) const;

  /// Go on to the end: only then is it known whether the decimal mark was certain.
  bool next();
  int line() const { return line_; }

  /// Empty if the table lacks the column.
  std::string_view text(const Column& column) const {
    if (held_ != nullptr) return column ? held_text(column.index) : std::string_view();
    const std::string_view cell = column ? records_.cell(column.index) : std::string_view();
    if (cell.starts_with('#')) refuse_error_value(column, cell);
    return cell;
  }
  /// In SI units; missing for an empty cell, and with a warning for `n/a` and a dash. A cell may carry its own unit.
  double quantity(const Column& column);
  /// A positive quantity, or missing.
  double sigma(const Column& column);
  /// In degrees Celsius, or missing.
  double temperature(const Column& column);
  /// A number without a unit, or missing.
  double number(const Column& column);
  /// The time in one column or two, or missing. Whether the day comes first follows from all the rows.
  double time(const Column& date, const Column& clock = {});
  /// The rows may be rounds that follow each other through the night, which can tell the day from the month too.
  void expect_rounds() { expects_rounds_ = true; }

  [[noreturn]] void fail(const std::string& message) const;
  [[noreturn]] void fail(const Column& column, const std::string& message) const;

 private:
  enum class Use : std::uint8_t { none, text, quantity };

  void warn(DiagnosticCode code, const std::string& message);
  void refuse_error_value(const Column& column, std::string_view cell) const;
  void survey_dates(const std::function<std::string(const Records&)>& written_in);
  std::string_view held_text(int column) const;
  /// Null unless the table is in memory and the column holds numbers.
  const double* held_number(const Column& column) const;
  bool is_no_row();
  void check_cells();
  bool may_be_short();
  void finish();

  std::string path_;
  std::string text_;
  Decoding& decoding_;
  Records records_;
  std::vector<Heading> headings_;
  std::vector<Use> uses_;
  bool names_given_ = false;
  int line_ = 0;
  DecimalMark decimal_;
  DateOrders date_orders_;
  bool dates_surveyed_ = false;
  bool expects_rounds_ = false;
  /// From the first short row on: how many rows have each number of cells, and whether any ends with an empty one.
  std::vector<int> rows_by_cells_;
  bool keeps_empty_ends_ = false;
  std::vector<int> short_rows_;
  std::vector<std::string> unmeasured_rows_;
  bool has_serial_dates_ = false;
  /// Of a table in memory, whose `line_` counts its rows from 1; and the text of each number that was asked for.
  const MemoryFile* held_ = nullptr;
  mutable std::vector<std::string> held_texts_;
};

}  // namespace sightline
