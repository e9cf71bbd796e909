#pragma once

#include <string>

#include "core/algebra.h"
#include "core/numbers.h"

namespace sightline {

/// A local geoid as heights and slopes at the nodes of a grid. Places are east and north.
class GeoidGrid {
 public:
  /// The nodes are `corner + (column, row) * spacing`. Each matrix has a row for each column of nodes.
  struct Nodes {
    Vector2 corner;
    Vector2 spacing;
    Matrix heights;
    /// ξ = −∂N/∂north and η = −∂N/∂east. If they are empty, they follow from the heights.
    Matrix xi;
    Matrix eta;
    /// The larger sigma of the two; empty if it is not known.
    Matrix sigma_deflection;
  };
  /// It needs 2 nodes each way.
  explicit GeoidGrid(Nodes nodes, std::string file = "");

  const Nodes& nodes() const { return nodes_; }
  const std::string& file() const { return file_; }
  bool covers(const Vector2& place) const;

  struct Value {
    double height = 0;
    /// η and ξ: how far the zenith leans to the east and to the north.
    Vector2 lean;
    double sigma_deflection = kMissing;
  };
  /// By bicubic Hermite interpolation, so that the lean is exactly the slope of the height. Beyond the grid it goes on
  /// as a plane.
  Value at(const Vector2& place) const;

 private:
  Nodes nodes_;
  std::string file_;
  /// ∂²N / ∂east ∂north.
  Matrix twist_;
};

}  // namespace sightline
