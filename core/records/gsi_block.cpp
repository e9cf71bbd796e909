#include "core/records/gsi_block.h"

#include <array>

#include "core/errors.h"
#include "core/numbers.h"
#include "core/records/columns.h"
#include "core/text.h"

namespace sightline {
namespace {

bool is_word(std::string_view text) {
  return text.size() >= 15 && text.find_first_not_of("0123456789") >= 2 && text.find_first_not_of("0123456789.") == 6 &&
         (text[6] == '+' || text[6] == '-');
}

}  // namespace

GsiBlock::GsiBlock(std::string_view line) {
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

bool GsiBlock::begins(std::string_view text) { return is_word(text.substr(text.starts_with('*') ? 1 : 0)); }

std::string_view GsiBlock::text(int index) const {
  const std::string_view data = has(index) ? words_.at(index).data : "";
  return data.empty() || data.ends_with("-----")
             ? ""
             : trim(data.substr(std::min(data.find_first_not_of('0'), data.size() - 1)));
}

bool GsiBlock::in_feet(int index) const {
  return !text(index).empty() && (words_.at(index).unit == '1' || words_.at(index).unit == '7');
}

double GsiBlock::length(int index, double foot) const {
  if (text(index).empty()) return kMissing;
  const Word& word = words_.at(index);
  const std::size_t place = std::string_view(".06817").find(word.unit);
  if (place == std::string_view::npos)
    throw ValueError("word " + std::to_string(index) + " is a length, but its unit digit is " + quote({&word.unit, 1}));
  return digits(word) / std::array{1e3, 1e3, 1e4, 1e5, 1e3, 1e4}[place] * (in_feet(index) ? foot : 1);
}

Unit GsiBlock::angle_unit(int index) const {
  const Word& word = words_.at(index);
  if (word.unit < '2' || word.unit > '5')
    throw ValueError("word " + std::to_string(index) + " is an angle, but its unit digit is " + quote({&word.unit, 1}));
  return word.unit == '5' ? mil_unit() : parse_unit(std::array{"gon", "deg", "dms"}[word.unit - '2'], Dimension::angle);
}

double GsiBlock::angle(int index) const {
  if (text(index).empty()) return kMissing;
  const Unit unit = angle_unit(index);
  const Word& word = words_.at(index);
  return parse_value(std::to_string(digits(word) / (word.unit == '5' ? 1e4 : 1e5)), unit);
}

std::pair<double, double> GsiBlock::corrections(double foot) const {
  double scale = text(59).empty() ? kMissing : digits(words_.at(59)) * 1e-10;
  double constant = length(58, foot);
  if (!text(51).empty()) {
    // Two signed whole numbers, in ppm and in millimetres, whose widths vary.
    const Word& word = words_.at(51);
    const std::size_t sign = word.data.find_first_of("+-");
    if (sign == std::string_view::npos) throw ValueError(quote(word.data) + " is no ppm and prism constant");
    if (!known(scale)) scale = digits({'.', word.negative, word.data.substr(0, sign)}) * 1e-6;
    if (!known(constant)) constant = digits({'.', word.data[sign] == '-', word.data.substr(sign + 1)}) * 1e-3;
  }
  return {scale, constant};
}

double GsiBlock::digits(const Word& word) {
  if (word.data.find_first_not_of("0123456789") != std::string_view::npos)
    throw ValueError(quote(word.data) + " is not a number");
  return (word.negative ? -1 : 1) * parse_number(word.data);
}

}  // namespace sightline
