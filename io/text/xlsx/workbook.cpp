#include "io/text/xlsx/workbook.h"

#include <fmt/format.h>

#include <filesystem>
#include <map>
#include <utility>

#include "core/errors.h"
#include "core/numbers.h"
#include "core/text.h"
#include "io/text/unicode.h"
#include "io/text/xlsx/sheet.h"

namespace sightline::xlsx {
namespace {

namespace fs = std::filesystem;

constexpr int kMostParts = 10'000;

struct Relation {
  /// The last word of its type, such as `worksheet`.
  std::string type;
  std::string part;
};

/// The parts that a part refers to, by their ids. The empty part is the package itself.
std::map<std::string, Relation> relations_of(const Package& package, const fs::path& part) {
  std::map<std::string, Relation> relations;
  const std::string list = (part.parent_path() / "_rels" / (part.filename().string() + ".rels")).string();
  if (!package.has(list)) return relations;
  package.visit(list, {[&](const Element& element) {
                  if (element.name != "Relationship") return;
                  if (count(relations) > kMostParts) throw ValueError("the workbook has too many parts");
                  const std::string_view type = element["Type"];
                  relations[std::string(element["Id"])] = {
                      std::string(type.substr(type.rfind('/') + 1)),
                      (part.parent_path() / element["Target"]).lexically_normal().relative_path().string()};
                }});
  return relations;
}

class Workbook {
 public:
  Workbook(std::string_view bytes, char decimal_mark) : package_(bytes) {
    if (decimal_mark != 0) shared_.decimal_mark = decimal_mark;
    std::string main = "xl/workbook.xml";
    for (const auto& [id, relation] : relations_of(package_, "")) {
      if (relation.type == "officeDocument") main = relation.part;
    }
    std::map<std::string, Relation> relations = relations_of(package_, main);
    if (main.ends_with(".xml") && package_.has(main))
      package_.visit(main, {[&](const Element& element) { take(element, relations); }});
    if (sheets_.empty())
      throw ValueError("this archive is no .xlsx workbook; save a table as .xlsx or CSV, and a document as plain text");
    for (const auto& [id, relation] : relations) {
      if (relation.type == "sharedStrings" && std::exchange(lacks_strings_, false))
        shared_.read_strings(package_, relation.part);
      if (relation.type == "styles" && std::exchange(lacks_styles_, false))
        shared_.read_styles(package_, relation.part);
    }
  }

  SheetText named(const std::string& wanted) const {
    std::vector<std::string> names;
    names.reserve(sheets_.size());
    for (const Entry& sheet : sheets_) names.push_back(sheet.name);
    auto found = std::ranges::find(names, wanted);
    if (found == names.end()) found = std::ranges::find(names, folded(wanted), folded);
    for (int i = 0; i < count(names) && found == names.end(); ++i) {
      if (wanted == std::to_string(i + 1)) found = names.begin() + i;
    }
    if (found == names.end()) throw ValueError("there is no sheet " + quote(wanted) + expected_one_of(wanted, names));
    return read_sheet(package_, sheets_[found - names.begin()].part, shared_);
  }

  /// `note` says which it is, if there was a choice.
  SheetText only_table(std::string& note) const {
    std::vector<std::string> filled;
    std::vector<std::string> tables;
    SheetText chosen;
    for (const Entry& entry : sheets_) {
      SheetText sheet = entry.hidden ? SheetText() : read_sheet(package_, entry.part, shared_);
      if (trim(sheet.text).empty() && sheet.uncalculated_row == 0) continue;
      filled.push_back(entry.name);
      if (sheet.rows_with_numbers > 0) tables.push_back(entry.name);
      if (count(tables) > 1) break;
      if (count(filled) == 1 || sheet.rows_with_numbers > 0) chosen = std::move(sheet);
    }
    if (count(filled) < 2) return chosen;
    if (count(tables) != 1) {
      std::vector<std::string> names;
      names.reserve(sheets_.size());
      for (const Entry& entry : sheets_) names.push_back(quote(entry.name));
      throw ValueError("the workbook has the sheets " + list_names(names) +
                       "; say which with --sheet NAME, or name the file as FILE.xlsx#NAME");
    }
    note = "the sheet " + quote(tables[0]) + " is read, since only it holds numbers; --sheet names another";
    return chosen;
  }

 private:
  struct Entry {
    std::string name;
    std::string part;
    bool hidden = false;
  };

  /// Each relation serves once, so that no part is unpacked over and over.
  void take(const Element& element, std::map<std::string, Relation>& relations) {
    if (element.name == "workbookPr") shared_.from_1904 = element["date1904"] == "1" || element["date1904"] == "true";
    const auto relation = relations.find(std::string(element["id"]));
    if (element.name != "sheet" || relation == relations.end() || relation->second.type != "worksheet") return;
    if (std::ranges::find(sheets_, relation->second.part, &Entry::part) == sheets_.end()) {
      sheets_.push_back({composed(element["name"]), relation->second.part,
                         !element["state"].empty() && element["state"] != "visible"});
    }
    relations.erase(relation);
  }

  Package package_;
  Shared shared_;
  std::vector<Entry> sheets_;
  bool lacks_strings_ = true;
  bool lacks_styles_ = true;
};

}  // namespace

std::string sheet_text(const std::string& path, std::string_view bytes, const std::string& sheet, Decoding& decoding) {
  SheetText read;
  std::string note;
  try {
    const Workbook workbook(bytes, decoding.decimal_mark);
    read = sheet.empty() ? workbook.only_table(note) : workbook.named(sheet);
  } catch (const ValueError& error) {
    throw InputError(path, 0, error.what());
  }
  if (read.uncalculated_row > 0) {
    throw InputError(path, read.uncalculated_row,
                     "the formula in cell " + printable(read.uncalculated) +
                         " was saved without its value; open the workbook in a spreadsheet and save it again");
  }
  if (!note.empty()) decoding.warnings.add("sheet_chosen", path + ": " + note);
  if (read.hidden_rows > 0) {
    decoding.warnings.add("hidden_rows_read", fmt::format("{}: {} read too; delete what must not count", path,
                                                          counted(read.hidden_rows, "hidden row") +
                                                              (read.hidden_rows == 1 ? " is" : " are")));
  }
  return std::move(read.text);
}

}  // namespace sightline::xlsx
