#include "io/text/decimal_mark.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "core/errors.h"
#include "core/text.h"
#include "core/thousands.h"
#include "core/units.h"

namespace sightline {
namespace {

constexpr std::string_view kSettle = "--decimal point or --decimal comma";

const char* name_of(char mark) { return mark == ',' ? "comma" : "point"; }
char other_than(char mark) { return mark == ',' ? '.' : ','; }

/// Without the unit that may follow.
std::string_view number_in(std::string_view cell) { return cell.substr(0, cell.find_last_of("0123456789") + 1); }

}  // namespace

void DecimalMark::note_whole(std::string_view cell) {
  if (cell.starts_with('-') || cell.starts_with('+')) cell.remove_prefix(1);
  if (cell.empty() || cell.front() == '0' || cell.find_first_not_of("0123456789") != std::string_view::npos) return;
  (cell.size() > 3 ? certain_ : has_small_wholes_) = true;
}

void DecimalMark::take_mark(char mark, std::string_view cell) {
  if (mark_ == 0) mark_ = mark;
  if (mark == mark_) return;
  if (stated_)
    throw ValueError(
        fmt::format("{} has a decimal {}, but --decimal says {}", quote(cell), name_of(mark), name_of(mark_)));
  throw ValueError(fmt::format(
      "{} has a {}, but earlier numbers have a decimal {}; use one decimal mark, or if the other separates thousands, "
      "say so with {}",
      quote(cell), name_of(mark), name_of(mark_), kSettle));
}

/// `1 234.5` and `1'234.5`.
void DecimalMark::drop_blank_groups() {
  const std::size_t end = std::min(buffer_.find_first_of(".,"), number_in(buffer_).size());
  for (const std::string_view separator : {" ", "'", "’", "\u00A0", "\u202F", "\u2009"}) {
    if (buffer_.find(separator) >= end || end > 40) continue;
    std::string whole = buffer_.substr(0, end);
    for (std::size_t at = whole.find(separator); at != std::string::npos; at = whole.find(separator))
      whole.replace(at, separator.size(), "\n");
    if (!may_group_thousands(whole, '\n')) return;
    std::erase(whole, '\n');
    buffer_.replace(0, end, whole);
    return;
  }
}

std::string_view DecimalMark::with_point(std::string_view cell, int line) {
  int points = 0;
  int commas = 0;
  bool plain = true;
  for (const char c : cell) {
    points += c == '.' ? 1 : 0;
    commas += c == ',' ? 1 : 0;
    plain = plain && c >= '+' && c <= 'z';
  }
  const bool settled = plain && certain_ && points + commas < 2;
  if (settled && commas == 0 && (points == 0 || mark_ == '.')) return cell;
  buffer_ = cell;
  if (settled && commas == 1 && mark_ == ',') {
    buffer_[cell.find(',')] = '.';
    return buffer_;
  }
  if (!plain) drop_blank_groups();
  const std::size_t last = buffer_.find_last_of(".,");
  if (last == std::string::npos) {
    note_whole(buffer_);
    return buffer_;
  }
  const char mark = buffer_[last];
  if (buffer_.find(other_than(mark)) != std::string::npos) {
    if (!may_group_thousands(std::string_view(buffer_).substr(0, last), other_than(mark)))
      throw ValueError(quote(cell) + " has both a comma and a point, and neither separates thousands");
    std::erase(buffer_, other_than(mark));
    certain_ = groups_ = true;
  } else if (!may_group_thousands(number_in(buffer_), mark)) {
    certain_ = true;
  } else if (groups_ && mark != mark_) {
    std::erase(buffer_, mark);
    return buffer_;
  } else if (buffer_.find(mark) != last) {
    throw ValueError(fmt::format("{} has several {}s; if they separate thousands, say so with --decimal {}",
                                 quote(cell), name_of(mark), name_of(other_than(mark))));
  } else if (first_doubt_.empty()) {
    first_doubt_ = cell;
    doubt_line_ = line;
  }
  take_mark(mark, cell);
  std::ranges::replace(buffer_, ',', '.');
  return buffer_;
}

void DecimalMark::conclude(const std::string& path, char delimiter, Diagnostics& warnings) const {
  // Spreadsheets write semicolons where the comma is the decimal mark, and commas where it is not.
  const bool semicolons = delimiter == ';';
  if (certain_ || first_doubt_.empty() || (mark_ == '.' && !(semicolons && has_small_wholes_))) return;
  const std::string cause =
      fmt::format("the {} in {} may be a decimal mark or separate thousands, and no other number tells", name_of(mark_),
                  quote(first_doubt_));
  if (!semicolons && (delimiter == ',' || has_small_wholes_))
    throw InputError(path, doubt_line_, fmt::format("{}; name the decimal mark with {}", cause, kSettle));
  warnings.add("decimal_mark_assumed", fmt::format("{}:{}: {}; it is read as a decimal mark, and {} settles it", path,
                                                   doubt_line_, cause, kSettle));
}

bool is_spreadsheet_error(std::string_view cell) {
  constexpr std::array kErrors{"#N/A",   "#NV",   "#DIV/0!", "#REF!",  "#BEZUG!", "#VALUE!", "#WERT!",
                               "#NAME?", "#NUM!", "#ZAHL!",  "#NULL!", "#SPILL!", "#CALC!"};
  return cell.starts_with('#') && std::ranges::find(kErrors, cell) != kErrors.end();
}

bool stands_for_number(std::string_view cell) {
  if (to_number(cell) || is_spreadsheet_error(cell)) return true;
  std::string text = lower(cell.substr(cell.starts_with('-') || cell.starts_with('+') ? 1 : 0));
  if (text == "nan" || text == "inf" || text == "infinity") return true;
  const std::size_t last = text.find_last_of(".,");
  if (last != std::string::npos && may_group_thousands(text.substr(0, last), other_than(text[last])))
    std::erase(text, other_than(text[last]));
  std::ranges::replace(text, ',', '.');
  // An exponent beyond all range.
  const std::size_t exponent = text.find('e');
  return to_number(text) ||
         (exponent != std::string::npos && to_number(text.substr(0, exponent)) && to_number(text.substr(exponent + 1)));
}

}  // namespace sightline
