#pragma once

#include <string>
#include <vector>

#include "core/numbers.h"
#include "core/units.h"
#include "io/text/records.h"
#include "io/text/text_file.h"

namespace sightline {

/// The names of one column, separated by `|`, the usual one first. Case, blanks, `_` and `-` do not count.
using ColumnNames = std::string_view;

/// A column of a table, or with `index` `kNone` one that the table lacks.
struct Column {
  int index = kNone;
  Unit unit;
  /// The header or the settings named the unit.
  bool unit_stated = false;

  explicit operator bool() const { return index != kNone; }
};

/// A table with a header, read row by row. The delimiter is found from the header, and title lines above it are
/// passed over. Every error is an InputError with the file and the line.
class Table {
 public:
  /// The header is the first line with two or more names of the `vocabulary`.
  Table(std::string path, std::string text, const std::vector<ColumnNames>& vocabulary);
  Table(const Table&) = delete;
  Table& operator=(const Table&) = delete;
  ~Table() = default;

  const std::string& path() const { return path_; }

  bool has(ColumnNames names) const;
  Column column(ColumnNames names);
  /// A column of quantities in `unit`, unless the header names another, as in `hz[deg]`.
  Column column(ColumnNames names, const Unit& unit);
  /// The unit that the header gives to a column, or nothing.
  std::string_view header_unit(const Column& column) const { return headers_[column.index].unit; }

  /// Warns of the columns that nobody asked for.
  void report_other_columns(const std::vector<ColumnNames>& vocabulary, std::vector<std::string>& warnings) const;

  bool next();
  int line() const { return records_.line(); }

  /// Empty if the table lacks the column.
  std::string_view text(const Column& column) const {
    return column ? records_.cells()[column.index] : std::string_view();
  }
  /// In SI units; missing for an empty cell. A cell may carry its own unit.
  double quantity(const Column& column);
  /// A positive quantity, or missing.
  double sigma(const Column& column);
  /// A number without a unit, or missing.
  double number(const Column& column);

  [[noreturn]] void fail(const std::string& message) const;
  [[noreturn]] void fail(const Column& column, const std::string& message) const;

 private:
  struct Header {
    std::string written;
    std::string name;
    std::string unit;
    bool used = false;
  };
  static Header parse_header(std::string_view cell);
  void find_header(const std::vector<ColumnNames>& vocabulary);

  std::string path_;
  std::string text_;
  Records records_;
  std::vector<Header> headers_;
  DecimalMark decimal_;
};

}  // namespace sightline
