#pragma once

#include <array>
#include <string>
#include <vector>

#include "core/algebra.h"
#include "core/numbers.h"

namespace sightline {

struct NamedLine {
  std::string name;
  std::vector<Vector2> points;
};

/// A structure seen from above.
struct StructurePlan {
  /// Closed lines. One inside another is a hole.
  std::vector<NamedLine> outlines;
  /// Open lines along which it is cut. They may cross, and may reach beyond the outline.
  std::vector<NamedLine> joints;
  /// The length of a triangle's side; missing for one that gives about 1200 nodes.
  double mesh_size = kMissing;
};

/// Triangles that fill a structure. Along a joint, each side has nodes of its own.
struct JointMesh {
  std::vector<Vector2> nodes;
  /// Anticlockwise.
  std::vector<std::array<int, 3>> triangles;
  /// Of each triangle, the piece of the structure, from 0. Pieces share no side that is not a joint.
  std::vector<int> piece;
  int pieces = 0;
  /// The diagonal of the structure's box.
  double extent = 0;

  /// A side that two triangles share, from `ends[0]` to `ends[1]` with the first triangle on its left.
  struct Side {
    std::array<int, 2> triangles;
    std::array<Vector2, 2> ends;
    /// `kNone` unless it lies on a joint. It then runs as the joint does, and its middle lies `along` from the start.
    int joint = kNone;
    double along = 0;
  };
  std::vector<Side> sides;
  /// Of each node: it lies neither on the outline nor on a joint.
  std::vector<bool> inner;

  /// The gradients of the three linear functions that are 1 at one corner each, as columns.
  Eigen::Matrix<double, 2, 3> gradients(int triangle) const;
  /// Their values at a place.
  Vector3 weights(int triangle, const Vector2& place) const;
  double area(int triangle) const;
  /// The triangle that holds a place, or else the nearest within `reach`; or `kNone`.
  int locate(const Vector2& place, double reach) const;
};

/// Throws GeometryError for an outline without an area, and for a mesh that would be too large.
JointMesh mesh_structure(const StructurePlan& plan);

double distance_from_segment(const Vector2& place, const Vector2& from, const Vector2& to);

}  // namespace sightline
