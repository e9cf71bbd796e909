#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "core/algebra.h"
#include "core/network.h"
#include "report/layout/style.h"

namespace sightline {

/// A network or a comparison seen from above. Coordinates are the network's; the drawing puts north up.
struct PlanView {
  enum class Symbol : std::uint8_t { target, station, fixed, stable, moved };
  struct Mark {
    std::string id;
    Vector2 position;
    Symbol symbol = Symbol::target;
    /// Of the ellipse to draw, which is its standard ellipse.
    Eigen::Matrix2d covariance = Eigen::Matrix2d::Zero();
    Vector2 arrow = Vector2::Zero();
    /// For the elevation: its z, the last column of its covariance, and the z of its arrow.
    double height = kMissing;
    Vector3 height_covariance = Vector3::Zero();
    double rise = 0;
  };
  enum class Stroke : std::uint8_t { sight, bar, suspect };
  struct Line {
    Vector2 from;
    Vector2 to;
    Stroke stroke = Stroke::sight;
    Vector2 heights = Vector2::Constant(kMissing);
  };

  std::vector<Mark> marks;
  std::vector<Line> lines;
  Compass compass;
  /// What the ellipses are, such as "95 % confidence ellipse".
  std::string ellipse_meaning;
  std::string arrow_meaning = "displacement";

  /// These also go into the elevation, unless z is missing.
  void add(std::string id, const Vector3& position, Symbol symbol, const Matrix3& covariance = Matrix3::Zero(),
           const Vector3& arrow = Vector3::Zero());
  void join(const Vector3& from, const Vector3& to, Stroke stroke);
};

/// An SVG element with its legend; empty if there is nothing to draw. Ellipses and arrows are magnified alike.
std::string draw_plan(const PlanView& view, const Style& style);

/// The same from the side that shows more: the south or the east. Empty if there are no heights.
std::string draw_elevation(const PlanView& view, const Style& style);

}  // namespace sightline
