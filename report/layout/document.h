#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "core/diagnostics.h"
#include "core/numbers.h"

// A result laid out once for people, and rendered as terminal text, as an HTML report and as CSV tables.

namespace sightline {

/// What a cell holds, which decides its unit and digits. The fine kinds are sigmas and residuals.
enum class Format : std::uint8_t {
  text,
  whole,
  number,
  ratio,
  probability,
  length,
  fine_length,
  angle,
  fine_angle,
  strain,
  mixed,
  /// Of a unit vector, or a slope.
  component
};

struct Cell {
  // NOLINTBEGIN(google-explicit-constructor): a row is written as a plain list of values.
  Cell(std::string content) : text(std::move(content)) {}
  Cell(std::string_view content) : text(content) {}
  Cell(const char* content) : text(content) {}
  /// In SI units. `own` is needed in a `mixed` column only.
  Cell(double value, Format own = Format::number) : number(value), format(own) {}
  // NOLINTEND(google-explicit-constructor)

  std::string text;
  double number = kMissing;
  Format format = Format::text;
};
using Cells = std::vector<Cell>;

/// Where a column or a sheet appears: each level also appears at the later ones.
enum class Detail : std::uint8_t { terminal, report, csv };

struct SheetColumn {
  /// In CSV; a column without one is not written there.
  std::string key;
  /// For people.
  std::string heading;
  Format format = Format::text;
  Detail detail = Detail::terminal;
  /// Its cells are tolerance frames of ISO 1101, with a `|` between their boxes. The report draws them.
  bool frames = false;
};

enum class Verdict : std::uint8_t { good, bad, open };

struct Sheet {
  /// Of the CSV file, without its extension; empty for none.
  std::string name;
  std::string title;
  /// What the columns mean, for the report.
  std::string note;
  std::vector<SheetColumn> columns;
  int rows = 0;
  std::function<std::vector<Cell>(int row)> row;
  /// How many rows the terminal shows; 0 for none.
  int terminal_rows = 100;
  /// If there is one, the report marks the rows that are bad or open.
  std::function<Verdict(int row)> verdict;
};

/// A picture for the report.
struct Figure {
  std::string title;
  std::string caption;
  /// An SVG element in which all text is escaped.
  std::string svg;
  /// As wide as the page; the others stand side by side.
  bool wide = false;
};

struct Document {
  std::string title;
  Verdict verdict = Verdict::open;
  std::string headline;
  /// So grave that they stand beside the headline.
  std::vector<std::string> alarms;
  std::vector<std::pair<std::string, std::string>> facts;
  Diagnostics warnings;
  /// The first `leading_sheets` stand before the facts.
  std::vector<Sheet> sheets;
  int leading_sheets = 0;
  std::vector<std::string> inputs;
  /// Draws them; only the report asks for that.
  std::function<std::vector<Figure>()> figures;
  /// What to do about the verdict, for the report.
  std::vector<std::string> advice;
  /// The tables and other files that runs have written into the folder of the report, which it lists for the next run.
  std::vector<std::string> folder_tables;
  /// What was measured, and with what. It stands before the headline.
  std::vector<std::pair<std::string, std::string>> identity;
  /// The report has a place for each of these to sign, such as "Inspected by".
  std::vector<std::string> signatures;

  /// Adds the grave warnings to `alarms`, and the others to `warnings`.
  void take_warnings(const Diagnostics& all) {
    for (const Diagnostic& warning : all) warning.grave() ? alarms.push_back(warning.message) : warnings.add(warning);
  }
};

}  // namespace sightline
