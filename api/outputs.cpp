#include "api/call.h"
#include "core/text.h"
#include "report/html/html_report.h"
#include "report/layout/render.h"

namespace sightline::sdk {

const Outputs::Source& Outputs::source() const {
  if (!source_) throw Error("this result is empty", Error::Kind::bad_input);
  return *source_;
}

std::string Outputs::json() const {
  return guarded([&] { return text_of(source().presentation.json); });
}

std::string Outputs::summary() const {
  const Presentation& shown = source().presentation;
  return guarded([&] { return text_of([&](Output& out) { write_text(shown.document(), shown.style, out); }); });
}

std::string Outputs::report() const {
  const Presentation& shown = source().presentation;
  return guarded(
      [&] { return text_of([&](Output& out) { write_html(shown.document(), shown.plan(), shown.style, out); }); });
}

std::vector<std::string> Outputs::table_names() const {
  std::vector<std::string> names;
  for (const Sheet& sheet : source().presentation.document().sheets) {
    if (!sheet.name.empty()) names.push_back(sheet.name);
  }
  return names;
}

Table Outputs::table(const std::string& name) const {
  const Document document = source().presentation.document();
  const auto sheet = std::ranges::find(document.sheets, name, &Sheet::name);
  if (name.empty() || sheet == document.sheets.end())
    throw Error("there is no table " + quote(name) + expected_one_of(name, table_names()), Error::Kind::bad_input);
  std::vector<Table::Numbers> numbers(sheet->columns.size());
  std::vector<Table::Texts> texts(sheet->columns.size());
  for (int row = 0; row < sheet->rows; ++row) {
    Cells cells = sheet->row(row);
    for (int k = 0; k < count(sheet->columns); ++k)
      sheet->columns[k].format == Format::text ? texts[k].push_back(std::move(cells[k].text))
                                               : numbers[k].push_back(cells[k].number);
  }
  Table table;
  for (int k = 0; k < count(sheet->columns); ++k) {
    const SheetColumn& column = sheet->columns[k];
    if (column.key.empty()) continue;
    column.format == Format::text ? table.add(column.key, std::move(texts[k]))
                                  : table.add(column.key, std::move(numbers[k]));
  }
  return table;
}

void Outputs::write(const std::filesystem::path& folder) const {
  guarded([&] { write_folder(source().presentation, folder.string()); });
}

std::string version() { return SIGHTLINE_VERSION; }

}  // namespace sightline::sdk
