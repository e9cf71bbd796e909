#include <fmt/format.h>

#include <span>
#include <unordered_set>

#include "core/errors.h"
#include "core/text.h"
#include "io/points/formats.h"

namespace sightline {
namespace {

using Cells = std::span<const std::string_view>;

/// A spreadsheet's error value is no comment.
bool is_comment(std::string_view cell) {
  return cell.starts_with("//") ||
         (cell.starts_with('#') && !cell.ends_with('!') && !cell.ends_with('?') && cell != "#N/A");
}

Cells filled(const Records& records) {
  Cells cells = records.cells();
  while (cells.back().empty()) cells = cells.first(cells.size() - 1);
  return cells;
}

/// The one that makes most of the first lines into numbers. Blanks win a tie, because `1,5 2,5` has decimal commas.
char find_delimiter(std::string_view text) {
  char best = ' ';
  int most = 0;
  for (const char delimiter : {';', '|', ',', ' '}) {
    Records records(text, delimiter);
    int good = 0;
    try {
      for (int line = 0; line < 100 && records.next(); ++line) {
        const Cells cells = filled(records);
        const bool numbers = cells.size() > 1 && std::ranges::all_of(cells.subspan(1), stands_for_number);
        good += numbers && !cells[0].ends_with(',') && !cells[0].ends_with(';') ? 1 : 0;
      }
    } catch (const ValueError&) {
      continue;
    }
    if (good > most || (good == most && delimiter == ' ')) best = delimiter;
    most = std::max(most, good);
  }
  return best;
}

/// Whether the first column names the points. Most of it is then no number; or, if it `may_count`, it has whole numbers
/// that all differ.
bool names_the_points(std::string_view text, char delimiter, int first_line, bool may_count) {
  std::unordered_set<std::string> counting;
  int lines = 0;
  int words = 0;
  for (Records records(text, delimiter); lines < 1000 && records.next();) {
    const std::string_view cell = records.cells()[0];
    if (records.line() < first_line || is_comment(cell)) continue;
    ++lines;
    words += stands_for_number(cell) ? 0 : 1;
    if (!stands_for_number(cell) || cell.find_first_not_of("0123456789") == std::string_view::npos)
      counting.emplace(cell);
  }
  return 2 * words > lines || (may_count && count(counting) == lines);
}

class BareReader {
 public:
  BareReader(std::string_view text, Decoding& decoding, PointFile& file)
      : text_(text),
        delimiter_(find_delimiter(text)),
        records_(text, delimiter_),
        file_(file),
        decimal_(decoding.decimal_mark) {}

  void read() {
    try {
      while (records_.next()) {
        const Cells cells = filled(records_);
        if (is_row_of_totals(records_)) {
          warn("totals_not_read", records_.line(), std::string(kTotalsNotRead));
        } else if (!is_comment(cells[0]) && (columns_ > 0 || begins(cells))) {
          add(cells);
        }
      }
    } catch (const ValueError& error) {
      throw InputError(file_.files[0], records_.line(), error.what());
    }
    decimal_.conclude(file_.files[0], delimiter_, file_.warnings);
    if (columns_ == 0 && announced_ != 0)
      throw InputError(file_.files[0], 1, "there are no points; write x y z on each line, or a table such as id,x,y,z");
    if (announced_ >= 0 && announced_ != file_.points.size()) {
      throw InputError(file_.files[0], count_line_,
                       fmt::format("the count is {:.0f}, but {} follow; the file is cut short, or the count is wrong",
                                   announced_, counted(file_.points.size(), "point")));
    }
  }

 private:
  /// Whether this is the first point, and not a title or the count.
  bool begins(Cells cells) {
    if (cells.size() == 1 && cells[0].find_first_not_of("0123456789") == std::string_view::npos) {
      announced_ = parse_number(cells[0]);
      count_line_ = records_.line();
      return false;
    }
    if (std::ranges::count_if(cells, stands_for_number) < 2 ||
        (!stands_for_number(cells[0]) && !stands_for_number(cells[1]))) {
      if (stands_for_number(cells[0])) throw ValueError("a point is expected: x y z, or x y");
      last_title_ = {records_.line(), count(cells)};
      return false;
    }
    columns_ = count(cells);
    named_ = (columns_ > 3 || !stands_for_number(cells[0])) &&
             names_the_points(text_, delimiter_, records_.line(), columns_ > 3);
    file_.points.planar = columns_ == (named_ ? 3 : 2);
    const bool unknown_header = last_title_ == std::pair(records_.line() - 1, columns_);
    if (unknown_header || columns_ > (stands_for_number(cells[0]) ? 3 : 4) || (named_ && file_.points.planar)) {
      warn("header_not_understood", records_.line(),
           fmt::format("{} columns and no header{}, so they are read as {}x y{}; --columns, or a header such as "
                       "id,x,y,z,sx,sy,sz, says otherwise",
                       columns_, unknown_header ? " with known names" : "", named_ ? "id " : "",
                       file_.points.planar ? "" : " z"));
    }
    return true;
  }

  void warn(DiagnosticCode code, int line, const std::string& message) {
    file_.warnings.add(code, fmt::format("{}:{}: {}", file_.files[0], line, message));
  }

  void add(Cells cells) {
    if (count(cells) != columns_) {
      throw ValueError(fmt::format("{}, but the first point has {}; every line holds one point",
                                   counted(count(cells), "value"), columns_));
    }
    Vector3& position = file_.points.positions.emplace_back(Vector3::Zero());
    for (int axis = 0; axis < (file_.points.planar ? 2 : 3); ++axis) {
      const std::string_view cell = cells[axis + (named_ ? 1 : 0)];
      position[axis] = parse_number(decimal_.with_point(cell, records_.line())) * file_.length_unit.factor;
      if (std::abs(position[axis]) > 1e9) throw ValueError(quote(cell) + " is too large; values stay below 1e9 m");
    }
    if (cells[0].empty()) throw ValueError("the first cell is empty; a name or x is expected");
    if (is_spreadsheet_error(cells[0])) throw ValueError(quote(cells[0]) + " is the error of a formula, and no name");
    if (named_) file_.points.ids.emplace_back(cells[0]);
  }

  std::string_view text_;
  char delimiter_;
  Records records_;
  PointFile& file_;
  DecimalMark decimal_;
  int columns_ = 0;
  bool named_ = false;
  double announced_ = -1;
  int count_line_ = 0;
  /// Its line, and the number of its cells.
  std::pair<int, int> last_title_;
};

}  // namespace

void read_bare_points(std::string_view text, Decoding& decoding, PointFile& file) {
  BareReader(text, decoding, file).read();
}

}  // namespace sightline
