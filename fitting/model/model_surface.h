#pragma once

#include <memory>

#include "core/cad_model.h"
#include "core/numbers.h"

namespace sightline {

/// Of a point: its nearest point on a model is `point - distance * normal`.
struct NearestPoint {
  /// Positive outside the material.
  double distance = kInfinity;
  /// The unit gradient of that distance. On a face, it is the normal that points out of the material.
  Vector3 normal = Vector3::UnitZ();
  /// The face or the triangle, counted from 0.
  int face = kNone;
  /// The point lies beside a sharp edge, and not over a face.
  bool at_edge = false;
};

/// Finds nearest points on a model. It may be asked from several threads.
class ModelSurface {
 public:
  virtual ~ModelSurface() = default;

  virtual NearestPoint nearest(const Vector3& point) const = 0;
  /// Many points are taken in an order that suits the memory, on several threads; 0 for as many as the machine has.
  std::vector<NearestPoint> nearest_all(const std::vector<Vector3>& points, int threads = 0) const;
};

/// Each refers to its argument, which must outlive it.
std::unique_ptr<ModelSurface> surface_of_model(const CadModel& model);
std::unique_ptr<ModelSurface> surface_of_mesh(const TriangleMesh& mesh);
std::unique_ptr<ModelSurface> surface_of_bodies(const std::vector<ModelBody>& bodies);

/// The weights of the second and the third corner in the nearest point of a triangle. On its border, one of the three
/// weights is exactly 0 and `inside` is false.
struct OnTriangle {
  Vector2 weights;
  bool inside = false;

  template <typename Corner>
  Corner place(const std::array<Corner, 3>& corners) const {
    return corners[0] + weights[0] * (corners[1] - corners[0]) + weights[1] * (corners[2] - corners[0]);
  }
};
OnTriangle nearest_on_triangle(const std::array<Vector3, 3>& corners, const Vector3& point);

/// For a foot on an edge or a corner. `outward` is the sum of the normals that meet there, which tells the sides apart
/// (Bærentzen and Aanæs, 2005).
NearestPoint nearest_at_edge(const Vector3& from_foot, const Vector3& outward, int face);

}  // namespace sightline
