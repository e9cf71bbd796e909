#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "core/algebra.h"
#include "core/numbers.h"

// What a result looks like, before any magnification or camera. Colours are red, green and blue from 0 to 1.

namespace sightline::viewer {

using Colour = Vector3;
// Okabe and Ito's, which colour-blind readers can tell apart.
inline const Colour kInk{0.11, 0.12, 0.14};
inline const Colour kGrey{0.6, 0.62, 0.65};
inline const Colour kBlue{0, 0.45, 0.70};
inline const Colour kSky{0.34, 0.71, 0.91};
inline const Colour kOrange{0.84, 0.37, 0};
inline const Colour kGreen{0, 0.62, 0.45};

/// From blue through grey to orange about 0, or from grey to orange from 0 on.
struct ColourScale {
  std::string title;
  double reach = 0;
  bool both_signs = true;

  Colour at(double value) const {
    const double share = reach > 0 && known(value) ? std::clamp(value / reach, -1.0, 1.0) : 0;
    const Colour middle(0.78, 0.79, 0.8);
    return middle + std::abs(share) * ((share < 0 ? kBlue : kOrange) - middle);
  }
};

/// A state is told by its symbol as well as its colour.
enum class Symbol : std::uint8_t { speck, dot, square, triangle, diamond, line, bar, arrow, ellipse, none };

struct Picture {
  struct Marker {
    Vector3 position;
    Symbol symbol = Symbol::dot;
    Colour colour = kInk;
    std::string label;
    /// Labels of a higher rank are placed first, and from 2 on they are bold.
    int rank = 0;
  };
  struct Line {
    Vector3 from;
    Vector3 to;
    Colour colour = kGrey;
    bool thick = false;
  };
  /// These two are magnified.
  struct Ellipsoid {
    Vector3 centre;
    /// The semi-axes, as columns.
    Matrix3 axes;
    Colour colour = kSky;
    bool solid = true;
  };
  struct Pointer {
    Vector3 from;
    Vector3 vector;
    Colour colour = kInk;
    /// An arrow; otherwise a whisker.
    bool head = true;
  };
  struct Face {
    std::array<Vector3, 3> corners;
    Colour colour;
  };
  struct Key {
    Symbol symbol = Symbol::dot;
    Colour colour;
    std::string meaning;
  };

  std::string title;
  std::string verdict;
  std::vector<Marker> markers;
  /// Rays and outlines, which a key hides.
  std::vector<Line> lines;
  std::vector<Ellipsoid> ellipsoids;
  std::vector<Pointer> pointers;
  /// The strain mesh.
  std::vector<Face> faces;
  std::vector<Line> edges;
  std::vector<Key> legend;
  /// None if it has no title.
  ColourScale scale;
  /// False for a network that has no scale.
  bool in_metres = true;

  void explain(Symbol symbol, const Colour& colour, const std::string& meaning) {
    if (std::ranges::find(legend, meaning, &Key::meaning) == legend.end()) legend.push_back({symbol, colour, meaning});
  }
};

/// The pictures in a saved result: one, or one for each epoch. Throws InputError, under the file's `name`.
std::vector<Picture> read_pictures(const std::string& path, const std::string& name);

}  // namespace sightline::viewer
