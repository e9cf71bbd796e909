#pragma once

#include <map>
#include <string_view>

#include "core/units.h"

namespace sightline {

/// One line of Leica GSI, from a file or from the wire: fixed-width words, each with an index, a unit digit, a sign and
/// 8 or 16 characters of data. It keeps a view of the line. Everything here throws ValueError.
class GsiBlock {
 public:
  explicit GsiBlock(std::string_view line);

  /// Whether the text begins like a word, after an optional `*`.
  static bool begins(std::string_view text);

  bool has(int index) const { return words_.contains(index); }

  /// Text is filled with zeros, so its own leading ones are lost. Empty for a word that is absent or has no value.
  std::string_view text(int index) const;

  /// Whether a length is in feet, of which the word does not say the kind.
  bool in_feet(int index) const;
  /// A word with no unit digit is in millimetres. Missing if there is no value.
  double length(int index, double foot) const;

  double angle(int index) const;
  Unit angle_unit(int index) const;

  /// The scale and the prism constant that the instrument applied, from word 51 or words 59 and 58; or missing.
  std::pair<double, double> corrections(double foot) const;

 private:
  struct Word {
    char unit = '.';
    bool negative = false;
    std::string_view data;
  };
  static double digits(const Word& word);

  std::map<int, Word> words_;
};

}  // namespace sightline
