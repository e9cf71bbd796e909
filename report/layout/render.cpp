#include "report/layout/render.h"

#include <fmt/format.h>

#include "core/text.h"
#include "io/write/csv.h"

namespace sightline {
namespace {

/// In characters, not bytes.
int width_of(const std::string& text) {
  return static_cast<int>(
      std::ranges::count_if(text, [](char c) { return (static_cast<unsigned char>(c) & 0xC0U) != 0x80U; }));
}

void write_sheet(const Sheet& sheet, const Style& style, Output& out) {
  if (sheet.rows == 0 || sheet.terminal_rows == 0) return;
  Grid grid(sheet, style, Detail::terminal, sheet.terminal_rows);
  std::vector<int> widths(grid.numeric.size(), 1);
  for (std::vector<std::string>& row : grid.rows) {
    for (int column = 0; column < count(row); ++column) {
      row[column] = printable(row[column]);
      widths[column] = std::max(widths[column], width_of(row[column]));
    }
  }
  out << '\n' << sheet.title << '\n';
  for (const std::vector<std::string>& row : grid.rows) {
    std::string line;
    for (int column = 0; column < count(row); ++column) {
      line += grid.numeric[column] ? fmt::format("  {:>{}}", row[column], widths[column])
                                   : fmt::format("  {:<{}}", row[column], widths[column]);
    }
    out << line.substr(0, line.find_last_not_of(' ') + 1) << '\n';
  }
  if (sheet.rows > sheet.terminal_rows)
    out << fmt::format("  ... and {} more; -o DIR or --json gives them all\n", sheet.rows - sheet.terminal_rows);
}

/// Wraps a paragraph after a label, with the following lines indented to match.
void write_paragraph(std::string line, const std::string& text, Output& out) {
  constexpr std::size_t kLineWidth = 118;
  const std::size_t indent = line.size();
  for (const std::string& word : split(printable(text), ' ')) {
    if (line.size() > indent && line.size() + word.size() >= kLineWidth) {
      out << line << '\n';
      line.assign(indent, ' ');
    }
    line += (line.size() > indent ? " " : "") + word;
  }
  out << line << '\n';
}

void write_facts(const std::vector<std::pair<std::string, std::string>>& facts, Output& out) {
  std::size_t width = 0;
  for (const auto& [label, value] : facts) width = std::max(width, label.size());
  for (const auto& [label, value] : facts) write_paragraph(fmt::format("  {:<{}}  ", label, width), value, out);
}

std::string_view si_unit(Format format) {
  if (format == Format::length || format == Format::fine_length) return "[m]";
  return format == Format::angle || format == Format::fine_angle ? "[rad]" : "";
}

}  // namespace

Grid::Grid(const Sheet& sheet, const Style& style, Detail detail, int most_rows)
    : rows(1 + std::min(sheet.rows, most_rows)) {
  std::vector<std::vector<Cell>> cells;
  cells.reserve(rows.size());
  for (int row = 0; row + 1 < count(rows); ++row) cells.push_back(sheet.row(row));
  for (int index = 0; index < count(sheet.columns); ++index) {
    const SheetColumn& column = sheet.columns[index];
    const auto filled = [&](const std::vector<Cell>& row) {
      return known(row[index].number) || !row[index].text.empty();
    };
    if (column.detail > detail || std::ranges::none_of(cells, filled)) continue;
    numeric.push_back(column.format != Format::text);
    frames.push_back(column.frames);
    rows[0].push_back(style.heading(column));
    for (int row = 0; row < count(cells); ++row) rows[row + 1].push_back(style.cell(cells[row][index], column));
  }
}

void write_text(const Document& document, const Style& style, Output& out) {
  out << printable(document.title) << "\n\n";
  write_facts(document.identity, out);
  if (!document.identity.empty()) out << '\n';
  for (const std::string& alarm : document.alarms) write_paragraph("*** ", alarm, out);
  write_paragraph("", document.headline, out);
  for (int i = 0; i < document.leading_sheets; ++i) write_sheet(document.sheets[i], style, out);
  if (!document.warnings.empty()) out << '\n';
  for (const Diagnostic& warning : document.warnings) write_paragraph("Warning: ", warning.message, out);
  if (!document.facts.empty()) out << '\n';
  write_facts(document.facts, out);
  for (int i = document.leading_sheets; i < count(document.sheets); ++i) write_sheet(document.sheets[i], style, out);
}

void write_csv(const Sheet& sheet, Output& out) {
  const auto write_row = [&](const auto& write_cell) {
    bool first = true;
    for (int index = 0; index < count(sheet.columns); ++index) {
      if (sheet.columns[index].key.empty()) continue;
      if (!first) out << ',';
      first = false;
      write_cell(index);
    }
    out << '\n';
  };
  write_row([&](int index) { out << csv_cell(sheet.columns[index].key) << si_unit(sheet.columns[index].format); });
  for (int row = 0; row < sheet.rows; ++row) {
    const std::vector<Cell> cells = sheet.row(row);
    write_row([&](int index) {
      if (known(cells[index].number)) out << cells[index].number;
      if (!cells[index].text.empty()) out << csv_cell(cells[index].text);
    });
  }
}

}  // namespace sightline
