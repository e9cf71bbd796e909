#include "tests/io/workbooks.h"

#include <fmt/format.h>
#include <zip.h>

#include <stdexcept>

#include "core/numbers.h"
#include "core/text.h"
#include "core/units.h"

namespace sightline::testing {

Parts workbook_parts(const Parts& sheets, const std::string& strings, const std::vector<std::string>& formats) {
  const auto relation = [](const std::string& id, const char* type, const std::string& target) {
    return fmt::format("<Relationship Id='{}' Type='relationships/{}' Target='{}'/>", id, type, target);
  };
  Parts parts{{"xl/workbook.xml", "<workbook><sheets>"}, {"xl/strings.xml", "<sst>" + strings + "</sst>"}};
  std::string relations = relation("t", "sharedStrings", "strings.xml") + relation("f", "styles", "/xl/styles.xml");
  for (int i = 0; i < count(sheets); ++i) {
    parts[0].second += fmt::format("<sheet name='{}' r:id='s{}'/>", sheets[i].first, i);
    relations += relation(fmt::format("s{}", i), "worksheet", fmt::format("sheets/{}.xml", i));
    parts.emplace_back(fmt::format("xl/sheets/{}.xml", i), "<worksheet>" + sheets[i].second + "</worksheet>");
  }
  parts[0].second += "</sheets></workbook>";
  std::string codes;
  std::string styles = "<xf numFmtId='0'/>";
  for (int i = 0; i < count(formats); ++i) {
    const bool built_in = formats[i].size() == 2 && formats[i][0] != '0';
    if (!built_in) codes += fmt::format("<numFmt numFmtId='{}' formatCode='{}'/>", 164 + i, formats[i]);
    styles += fmt::format("<xf numFmtId='{}'/>", built_in ? formats[i] : std::to_string(164 + i));
  }
  parts.emplace_back("xl/styles.xml",
                     fmt::format("<styleSheet><numFmts>{}</numFmts><cellStyleXfs><xf numFmtId='14'/></cellStyleXfs>"
                                 "<cellXfs>{}</cellXfs></styleSheet>",
                                 codes, styles));
  parts.emplace_back("xl/_rels/workbook.xml.rels", "<Relationships>" + relations + "</Relationships>");
  return parts;
}

std::string sheet_data(const std::vector<std::string>& rows) {
  std::string xml = "<sheetData>";
  for (const std::string& row : rows) {
    xml += "<row>";
    for (const std::string& cell : split(row, ',')) {
      xml += to_number(cell) ? fmt::format("<c><v>{:.17g}</v></c>", parse_number(cell))
                             : fmt::format("<c t='inlineStr'><is><t>{}</t></is></c>", cell);
    }
    xml += "</row>";
  }
  return xml + "</sheetData>";
}

std::string write_zip(const std::string& path, const Parts& parts) {
  zip_t* archive = zip_open(path.c_str(), ZIP_CREATE | ZIP_TRUNCATE, nullptr);
  if (archive == nullptr) throw std::runtime_error("cannot create " + path);
  for (const auto& [name, content] : parts) {
    const zip_int64_t index =
        zip_file_add(archive, name.c_str(), zip_source_buffer(archive, content.data(), content.size(), 0), 0);
    zip_set_file_compression(archive, index, ZIP_CM_DEFLATE, 1);
  }
  if (zip_close(archive) != 0) throw std::runtime_error("cannot write " + path);
  return path;
}

}  // namespace sightline::testing
