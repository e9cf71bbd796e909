#pragma once

#include <array>
#include <string>
#include <vector>

#include "core/algebra.h"
#include "core/diagnostics.h"

namespace sightline {

// A part's nominal surface as plain data, in metres: triangles, or the exact trimmed faces of a CAD model.

/// Seen from outside the material, the corners of each triangle run anticlockwise.
struct TriangleMesh {
  std::vector<Vector3> vertices;
  std::vector<std::array<int, 3>> triangles;

  std::array<Vector3, 3> corners(int triangle) const {
    return {vertices[triangles[triangle][0]], vertices[triangles[triangle][1]], vertices[triangles[triangle][2]]};
  }
  /// The corners of the box that holds it.
  std::array<Vector3, 2> box() const;
};

/// At most about `most` triangles that look the same from afar: the vertices in each cell of a grid become one.
TriangleMesh coarsened(const TriangleMesh& mesh, int most);

/// A surface S(u, v) as a grid of polynomial patches. A curve has one term and one span in v.
struct PatchGrid {
  static constexpr int kMostTerms = 8;

  /// For u and for v: where the spans begin and end, and how many powers a patch has.
  std::array<std::vector<double>, 2> breaks;
  std::array<int, 2> terms{1, 1};
  /// By span of u, span of v, power of u and power of v. In each patch the variables run from -1 to 1.
  std::vector<Vector3> coefficients;

  struct Place {
    Vector3 position;
    /// The derivatives by u and v, and by uu, uv and vv.
    std::array<Vector3, 2> first;
    std::array<Vector3, 3> second;
  };
  Place at(const Vector2& uv) const;
  /// The nearest parameters for which it is defined.
  Vector2 clamped(const Vector2& uv) const;
};

struct ModelFace {
  /// A triangle that is within `slack` of its piece of the face. The facets only guide the search.
  struct Facet {
    std::array<Vector3, 3> corners;
    std::array<Vector2, 3> uv;
    double slack = 0;
  };

  PatchGrid surface;
  /// 1 if ∂S/∂u × ∂S/∂v points out of the material, and otherwise -1.
  double sense = 1;
  /// The segments of the closed loops that trim it, in u and v.
  std::vector<std::array<Vector2, 2>> outline;
  std::vector<Facet> facets;
};

struct ModelEdge {
  /// A straight piece that is within `slack` of the curve between two parameters.
  struct Chord {
    std::array<Vector3, 2> ends;
    std::array<double, 2> u{};
    /// At each end, the sum of the normals of the faces that meet.
    std::array<Vector3, 2> outward;
    double slack = 0;
  };

  PatchGrid curve;
  std::vector<Chord> chords;
  /// At its two vertices: the sum of the normals around, each times the angle of its face there.
  std::array<Vector3, 2> corner_outward;
  /// One of its faces, in its body.
  int face = 0;
};

struct ModelBody {
  std::vector<ModelFace> faces;
  std::vector<ModelEdge> edges;
  /// It has an inside; otherwise it is loose sheets.
  bool solid = false;
};

struct CadModel {
  std::string path;
  /// The model itself if there are no bodies, and otherwise their facets.
  TriangleMesh mesh;
  std::vector<ModelBody> bodies;
  Diagnostics warnings;

  bool exact() const { return !bodies.empty(); }
  /// Or the triangles of a mesh.
  int faces() const;
};

}  // namespace sightline
