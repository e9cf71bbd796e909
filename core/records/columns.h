#pragma once

#include <string_view>

#include "core/numbers.h"
#include "core/units.h"

namespace sightline {

/// The characters `first` to `first + width` of a line, counted from 0, as far as it goes. They are not trimmed.
inline std::string_view cut_columns(std::string_view line, int first, int width) {
  const auto advance = [&](std::size_t place, int characters) {
    for (; place < line.size() && characters > 0; --characters) {
      ++place;
      while (place < line.size() && (static_cast<unsigned char>(line[place]) & 0xC0U) == 0x80U) ++place;
    }
    return place;
  };
  const std::size_t begin = advance(0, first);
  return line.substr(begin, advance(begin, width) - begin);
}

/// 6400 to a turn.
inline Unit mil_unit() { return {"mil", Dimension::angle, kTurn / 6400}; }

}  // namespace sightline
