#pragma once

#include <string>
#include <vector>

#include "core/algebra.h"

namespace sightline {

/// Values over a region, seen from above, as purple above 0 and teal below.
struct ValueMap {
  /// A polygon of one value. One that is missing stays blank.
  struct Patch {
    std::vector<Vector2> corners;
    double value = 0;
  };
  std::vector<Patch> patches;
  std::vector<Vector2> dots;
  /// Orange rings, at what is wrong.
  std::vector<Vector2> rings;
  std::vector<std::vector<Vector2>> lines;
  /// Of the values.
  std::string unit;

  void add_cell(const Vector2& centre, const Vector2& size, double value);
};

/// An SVG element, 300 pixels wide, with a scale of colours.
std::string draw_value_map(const ValueMap& map, const std::string& label);

/// From teal at -1 through white to purple at 1, as `#rrggbb`.
std::string signed_shade(double share);

}  // namespace sightline
