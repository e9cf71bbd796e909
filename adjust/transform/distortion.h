#pragma once

#include "adjust/transform/transformation.h"

namespace sightline {

/// Interpolates the offsets of a distorted frame. It refers to the transformation.
///
/// A similarity plus offsets that are linear in each cell is the affine map of that cell. Points that fill space get
/// tetrahedra, and those that lie near a plane get triangles in it. Collocation has a linear trend, which carries the
/// uncertainty of the similarity too.
class DistortionField {
 public:
  explicit DistortionField(const Transformation& transformation);

  struct Offset {
    Vector3 value = Vector3::Zero();
    Matrix3 covariance = Matrix3::Zero();
    /// What the offset of the common point `own` counts in it, on each axis.
    Vector3 own_weight = Vector3::Zero();
    bool outside = false;
  };
  Offset at(const Vector3& place, int own = kNone) const;

 private:
  const Transformation& transformation_;
  /// For each cell, from mesh coordinates to the weights of its corners.
  std::vector<Matrix> to_weights_;
  std::vector<Collocation> by_axis_;
  Matrix3 scatter_ = Matrix3::Zero();
};

struct LeftOutOffset {
  Vector3 error = Vector3::Constant(kMissing);
  Matrix3 covariance = Matrix3::Zero();
};

/// Completes a distortion that has its points: the mesh and its roughness, or the covariance function. Returns what the
/// others predict for each point less its offset, which is missing on the rim of a mesh.
std::vector<LeftOutOffset> fit_distortion(Transformation& transformation, const TransformOptions& options);

}  // namespace sightline
