#include "io/text/xlsx/sheet.h"

#include <fmt/format.h>

#include <charconv>
#include <map>
#include <utility>

#include "core/errors.h"
#include "core/numbers.h"
#include "core/text.h"
#include "core/units.h"
#include "io/text/limits.h"

namespace sightline::xlsx {
namespace {

constexpr int kMostRows = 1'048'576;
constexpr int kMostFormats = 100'000;
constexpr int kMostStrings = 20'000'000;
constexpr char kBetweenCells = '\x1F';

[[noreturn]] void damaged_sheet(const std::string& what) {
  throw ValueError("the workbook is damaged: " + what + "; save it again");
}

int whole_number(std::string_view text, int least, int most) {
  int value = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
  if (error != std::errc() || end != text.end() || value < least || value > most)
    damaged_sheet(fmt::format("{} is not a number from {} to {}", quote(text), least, most));
  return value;
}

void require_room(std::size_t size) {
  if (size > limits::kSheetBytes)
    throw ValueError(fmt::format("the sheet holds more than {} MB; save it as CSV", limits::kSheetBytes / 1'000'000));
}

/// From 1.
struct Place {
  int column = 0;
  int row = 0;
};

/// `B7`.
Place place_of(std::string_view name) {
  Place place;
  for (; !name.empty() && name[0] >= 'A' && name[0] <= 'Z' && place.column <= limits::kColumns; name.remove_prefix(1))
    place.column = 26 * place.column + name[0] - 'A' + 1;
  if (place.column < 1 || place.column > limits::kColumns) damaged_sheet("a cell lies outside the sheet");
  place.row = whole_number(name, 1, kMostRows);
  return place;
}

/// Collects a text from its runs, without the guides to pronunciation.
class Runs {
 public:
  void open(std::string_view name) { phonetic_ = phonetic_ || name == "rPh"; }
  void close(std::string_view name, const std::string& text) {
    if (name == "rPh") phonetic_ = false;
    if (name == "t" && !phonetic_) text_ += text;
    if (text_.size() > limits::kLineBytes) damaged_sheet("a cell never ends");
  }
  /// Excel writes a carriage return as `_x000D_`.
  std::string take() {
    std::string text = std::exchange(text_, "");
    for (std::size_t at = text.find("_x000D_"); at != std::string::npos; at = text.find("_x000D_", at))
      text.replace(at, 7, 7, ' ');
    return text;
  }

 private:
  std::string text_;
  bool phonetic_ = false;
};

void append_quoted(std::string_view cell, std::string& text) {
  const bool quoted = cell.find_first_of("|\"") != std::string_view::npos;
  if (quoted) text += '"';
  for (const char c : cell) text.append(quoted && c == '"' ? 2 : 1, c);
  if (quoted) text += '"';
}

class SheetReader {
 public:
  explicit SheetReader(const Shared& shared) : shared_(shared) {}

  void open(const Element& element) {
    runs_.open(element.name);
    if (element.name == "row") {
      const int row = element["r"].empty() ? at_.row + 1 : whole_number(element["r"], 1, kMostRows);
      if (row <= at_.row || row > kMostRows) damaged_sheet("its rows are out of order");
      at_ = {0, row};
      hidden_ = element["hidden"] == "1" || element["hidden"] == "true";
      has_number_ = false;
    } else if (element.name == "c") {
      name_ = element["r"];
      const Place place = name_.empty() ? Place{at_.column + 1, at_.row} : place_of(name_);
      if (place.row != at_.row || place.row < 1 || place.column <= at_.column || place.column > limits::kColumns)
        damaged_sheet("its cells are out of order");
      at_ = place;
      type_ = element["t"];
      style_ = element["s"];
      value_.reset();
      formula_ = false;
    } else if (element.name == "mergeCell") {
      add_merge(element["ref"]);
    }
  }

  void close(std::string_view name, const std::string& text) {
    runs_.close(name, text);
    if (name == "v") value_ = text;
    if (name == "f") formula_ = true;
    if (name == "c") put(cell_text());
  }

  SheetText finish() {
    if (first_column_ >= last_column_) {
      std::erase(cells_, kBetweenCells);
      sheet_.text = std::move(cells_) + '\n';
      return std::move(sheet_);
    }
    std::string_view rest = cells_;
    for (int row = 1; row <= written_.row; ++row) {
      const std::string_view line = rest.substr(0, rest.find('\n'));
      rest.remove_prefix(std::min(line.size() + 1, rest.size()));
      if (!line.empty()) write_row(line, row);
      sheet_.text += '\n';
    }
    return std::move(sheet_);
  }

 private:
  void add_merge(std::string_view range) {
    const Place first = place_of(range.substr(0, range.find(':')));
    const Place last = place_of(range.substr(range.find(':') + 1));
    if (last.row > first.row) merged_until_[{first.row, first.column}] = last.row;
    if (count(merged_until_) > 2 * kMostRows) damaged_sheet("it merges too many cells");
  }

  std::string cell_text() {
    if (type_ == "inlineStr") return runs_.take();
    if (!value_ || (value_->empty() && type_ != "str")) {
      if (formula_ && sheet_.uncalculated_row == 0) {
        ++sheet_.rows_with_numbers;
        sheet_.uncalculated = name_;
        sheet_.uncalculated_row = at_.row;
      }
      return "";
    }
    if (type_ == "s") return std::string(shared_.string(*value_));
    if (type_ == "b") return *value_ == "0" ? "false" : "true";
    return type_.empty() || type_ == "n" ? shared_.number(*value_, style_) : *value_;
  }

  void put(std::string cell) {
    std::ranges::replace_if(cell, [](char c) { return static_cast<unsigned char>(c) < ' ' && c != '\t'; }, ' ');
    if (trim(cell).empty()) return;
    if (at_.column == 0) damaged_sheet("a row lies within a cell");
    if (at_.row > written_.row) {
      cells_.append(at_.row - written_.row, '\n');
      written_ = {1, at_.row};
      line_start_ = cells_.size();
    }
    if (std::exchange(hidden_, false)) ++sheet_.hidden_rows;
    const bool number = cell.find_first_not_of("0123456789+-.,: ") == std::string::npos;
    if (number && !std::exchange(has_number_, true)) ++sheet_.rows_with_numbers;
    cells_.append(at_.column - written_.column, kBetweenCells) += cell;
    written_.column = at_.column;
    first_column_ = std::min(first_column_, at_.column);
    last_column_ = std::max(last_column_, at_.column);
    if (cells_.size() - line_start_ > limits::kLineBytes)
      throw ValueError(fmt::format("row {} holds more than {} MB", at_.row, limits::kLineBytes / 1'000'000));
    // Each row is filled up to the last column.
    require_room(std::max(cells_.size(), std::size_t(at_.row) * (last_column_ - first_column_)));
  }

  void write_row(std::string_view line, int row) {
    carried_.resize(last_column_ + 1);
    line.remove_prefix(first_column_ - 1);
    for (int column = first_column_; column <= last_column_; ++column) {
      std::string_view cell = line.substr(0, line.find(kBetweenCells));
      line.remove_prefix(std::min(cell.size() + 1, line.size()));
      if (const auto merge = merged_until_.find({row, column}); merge != merged_until_.end())
        carried_[column] = {merge->second, cell};
      if (row <= carried_[column].first) cell = carried_[column].second;
      if (column > first_column_) sheet_.text += '|';
      append_quoted(cell, sheet_.text);
      require_room(sheet_.text.size());
    }
  }

  const Shared& shared_;
  SheetText sheet_;
  Runs runs_;
  Place at_;
  bool hidden_ = false;
  bool has_number_ = false;
  std::string name_;
  std::string type_;
  std::string style_;
  std::optional<std::string> value_;
  bool formula_ = false;
  /// The cells so far, unquoted; the merges come only after them.
  std::string cells_;
  Place written_{1, 1};
  std::size_t line_start_ = 0;
  int first_column_ = limits::kColumns;
  int last_column_ = 0;
  /// By the row and the column of a merge's first cell, its last row.
  std::map<std::pair<int, int>, int> merged_until_;
  std::vector<std::pair<int, std::string_view>> carried_;
};

}  // namespace

void Shared::read_strings(const Package& package, const std::string& part) {
  Runs runs;
  package.visit(part, {[&](const Element& element) { runs.open(element.name); },
                       [&](std::string_view name, const std::string& text) {
                         runs.close(name, text);
                         if (name != "si") return;
                         if (count(ends_) > kMostStrings) damaged_sheet("it has too many texts");
                         strings_ += runs.take();
                         ends_.push_back(static_cast<unsigned>(strings_.size()));
                       }});
}

void Shared::read_styles(const Package& package, const std::string& part) {
  std::map<int, NumberFormat> custom;
  std::string section;
  const auto open = [&](const Element& element) {
    const std::string_view id = element["numFmtId"];
    const int number = id.empty() ? 0 : whole_number(id, 0, kMostFormats);
    if (element.name == "numFmts" || element.name == "cellXfs") section = element.name;
    if (element.name == "numFmt" && section == "numFmts") custom[number] = NumberFormat(element["formatCode"]);
    if (element.name != "xf" || section != "cellXfs") return;
    if (count(formats_) > kMostFormats) damaged_sheet("it has too many styles");
    formats_.push_back(custom.contains(number) ? custom[number] : NumberFormat::built_in(number));
  };
  package.visit(part, {open, [&](std::string_view name, const std::string& /*text*/) {
                         if (name == section) section.clear();
                       }});
}

std::string_view Shared::string(std::string_view index) const {
  const int at = whole_number(trim(index), 0, count(ends_) - 2);
  return std::string_view(strings_).substr(ends_[at], ends_[at + 1] - ends_[at]);
}

std::string Shared::number(std::string_view written, std::string_view style) const {
  static const NumberFormat general;
  const std::optional<double> value = to_number(trim(written));
  if (!value) return std::string(written);
  const int index = style.empty() ? 0 : whole_number(style, 0, std::max(count(formats_) - 1, 0));
  std::string text = (formats_.empty() ? general : formats_[index]).text(*value, from_1904);
  std::ranges::replace(text, '.', decimal_mark);
  return text;
}

SheetText read_sheet(const Package& package, const std::string& part, const Shared& shared) {
  SheetReader reader(shared);
  package.visit(part, {[&](const Element& element) { reader.open(element); },
                       [&](std::string_view name, const std::string& text) { reader.close(name, text); }});
  return reader.finish();
}

}  // namespace sightline::xlsx
