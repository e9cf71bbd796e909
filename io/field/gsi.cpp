// Leica GSI: lines of fixed-width words, each with an index, a unit digit, a sign and 8 or 16 characters of data.

#include <map>

#include "core/errors.h"
#include "core/text.h"
#include "io/field/field_book.h"

namespace sightline {
namespace {

struct Word {
  char unit = '.';
  bool negative = false;
  std::string_view data;
};

bool is_word(std::string_view text) {
  return text.size() >= 15 && text.find_first_not_of("0123456789") >= 2 && text.find_first_not_of("0123456789.") == 6 &&
         (text[6] == '+' || text[6] == '-');
}

bool begins(std::string_view line) {
  const bool wide = line.starts_with('*');
  const std::string_view rest = line.substr(wide ? 1 : 0);
  return is_word(rest) && trim(cut_columns(rest, wide ? 23 : 15, 1)).empty();
}

/// The words of one line, by their index.
class Block {
 public:
  Block(std::string_view line, FieldBook& book) : book_(book) {
    const int width = line.starts_with('*') ? 24 : 16;
    for (std::string_view rest = trim(line.substr(width == 24 ? 1 : 0)); !rest.empty();) {
      const std::string_view word = cut_columns(rest, 0, width - 1);
      const std::string_view gap = cut_columns(rest, width - 1, 1);
      if (!is_word(word) || cut_columns(word, width - 2, 1).empty() || !trim(gap).empty()) {
        throw ValueError(quote(word) + " is no word of " + std::to_string(width - 1) +
                         " characters, such as 21.322+12345678");
      }
      // The third character of a point id or a code is part of a block counter.
      const bool counter = word.starts_with("11") || word.starts_with("41");
      words_[std::stoi(std::string(word.substr(0, counter || word[2] == '.' ? 2 : 3)))] = {word[5], word[6] == '-',
                                                                                           word.substr(7)};
      rest.remove_prefix(word.size() + gap.size());
    }
  }

  bool has(int index) const { return words_.contains(index); }

  /// Text is filled with zeros, so its own leading ones are lost.
  std::string_view text(int index) const {
    const std::string_view data = has(index) ? words_.at(index).data : "";
    return data.empty() || data.ends_with("-----")
               ? ""
               : trim(data.substr(std::min(data.find_first_not_of('0'), data.size() - 1)));
  }

  /// A word with no unit digit is in millimetres.
  double length(int index) const {
    if (text(index).empty()) return kMissing;
    const Word& word = words_.at(index);
    const std::size_t place = std::string_view(".06817").find(word.unit);
    if (place == std::string_view::npos)
      throw ValueError("word " + std::to_string(index) + " is a length, but its unit digit is " +
                       quote({&word.unit, 1}));
    return digits(word) / std::array{1e3, 1e3, 1e4, 1e5, 1e3, 1e4}[place] *
           (place < 4 ? 1 : book_.unnamed_foot().factor);
  }

  double angle(int index) const {
    if (text(index).empty()) return kMissing;
    const Word& word = words_.at(index);
    if (word.unit < '2' || word.unit > '5')
      throw ValueError("word " + std::to_string(index) + " is an angle, but its unit digit is " +
                       quote({&word.unit, 1}));
    const Unit unit = word.unit == '5' ? mil_unit() : angle_unit(std::array{"gon", "deg", "dms"}[word.unit - '2']);
    return book_.angle(std::to_string(digits(word) / (word.unit == '5' ? 1e4 : 1e5)), unit);
  }

  std::array<double, 3> position(int first) const { return {length(first), length(first + 1), length(first + 2)}; }

 private:
  static double digits(const Word& word) {
    if (word.data.find_first_not_of("0123456789") != std::string_view::npos)
      throw ValueError(quote(word.data) + " is not a number");
    return (word.negative ? -1 : 1) * parse_number(word.data);
  }

  FieldBook& book_;
  std::map<int, Word> words_;
};

/// There is no standard record for a station; codes 2 and 21 are the usual ones, and 3 for a target height.
bool read_code_block(const Block& block, FieldBook& book) {
  const std::string_view code = block.text(41);
  if (code == "2" || code == "21") {
    book.begin_setup(block.text(42));
    book.set_instrument_height(block.length(43));
    book.set_target_height(block.length(44));
  } else if (code == "3") {
    book.set_target_height(block.length(42));
  } else {
    return false;
  }
  return true;
}

bool read_point_block(const Block& block, FieldBook& book) {
  const std::string_view id = block.text(11);
  const bool measured = block.has(21) || block.has(22) || block.has(31) || block.has(32);
  const bool station = !measured && (block.has(84) || block.has(85) || block.has(86) || block.has(88));
  if (station) {
    book.begin_setup(id);
    book.add_point(id, block.position(84));
  } else if (block.has(16)) {
    book.stand_at(block.text(16));
  }
  book.set_instrument_height(block.length(88));
  book.set_target_height(block.length(87));
  if (measured) {
    FieldFile::Sighting& sighting = book.add_sighting(id, block.angle(21), block.angle(22), block.length(31));
    sighting.code = block.text(71);
    sighting.offer_horizontal(block.length(32));
  }
  book.add_point(id, block.position(81), block.text(71));
  return measured || station || block.has(81) || block.has(83) || block.has(87);
}

void read(FieldBook& book) {
  for (std::string_view line; book.next(line);) {
    if (!is_word(trim(line).substr(trim(line).starts_with('*') ? 1 : 0))) {
      book.unknown(line);
      continue;
    }
    const Block block(trim(line), book);
    if (!(block.has(41) ? read_code_block(block, book) : read_point_block(block, book))) book.unknown(line);
  }
}

}  // namespace

FieldFormat gsi_format() { return {"GSI", begins, read}; }

}  // namespace sightline
