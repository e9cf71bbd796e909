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
// The two signs of a value. Orange is kept for what has failed or moved.
inline const Colour kPurple{0.46, 0.16, 0.51};
inline const Colour kTeal{0, 0.52, 0.48};
inline const Colour kModelColour{0.97, 0.96, 0.92};

/// From teal through grey to purple about 0; or, for a test value, from grey at 0 to orange at its limit.
struct ColourScale {
  std::string title;
  double reach = 0;
  bool both_signs = true;

  Colour at(double value) const {
    const double share = reach > 0 && known(value) ? std::clamp(value / reach, -1.0, 1.0) : 0;
    const Colour middle(0.78, 0.79, 0.8);
    return middle + std::abs(share) * ((!both_signs ? kOrange : share < 0 ? kTeal : kPurple) - middle);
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
    /// It ends at `from`, because the material would hide it if it began there.
    bool arrives = false;
  };
  /// An arrow at something that is out of tolerance. It is not magnified.
  struct Failure {
    Vector3 place;
    Vector3 outward;
    std::string label;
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
  /// The CAD model that the result carries.
  std::vector<Face> model;
  std::vector<Failure> failures;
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
