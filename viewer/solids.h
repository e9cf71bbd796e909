#pragma once

#include <vector>

#include "viewer/picture.h"

namespace sightline::viewer {

/// What the keys change.
struct Look {
  double magnification = 1;
  bool labels = true;
  bool lines = true;
  bool ellipsoids = true;
  bool strain = true;
  bool model = true;
};

/// Where the pictures lie. Everything is drawn from `centre`, because graphics have only single precision.
struct Stage {
  explicit Stage(const std::vector<Picture>& pictures);

  Vector3 centre;
  /// Half the size along each axis, and the length of the diagonal.
  Vector3 reach;
  double size = 1;
  /// A round number at which the ellipsoids and pointers of all the pictures are seen and hide little.
  double magnification = 1;
};

/// Triangles and thin lines, from the stage's centre. Their shading is in their colours, so those stay near the
/// legend's.
struct Solids {
  std::vector<Vector3> vertices;
  std::vector<Colour> colours;
  std::vector<Eigen::Vector3i> triangles;
  std::vector<Picture::Line> lines;

  void add_triangle(const Vector3& a, const Vector3& b, const Vector3& c, const Colour& colour);
};

/// For a file, `all_triangles` also turns markers and thin lines into solids.
Solids solids_of(const Picture& picture, const Stage& stage, const Look& look, bool all_triangles = false);

}  // namespace sightline::viewer
