#pragma once

#include <vector>

#include "core/algebra.h"

namespace sightline {

/// x ↦ scale · rotation · x + shift.
struct Similarity {
  Matrix3 rotation = Matrix3::Identity();
  Vector3 shift = Vector3::Zero();
  double scale = 1;

  Vector3 operator()(const Vector3& x) const { return scale * (rotation * x) + shift; }

  /// As the call, for a point that may lack its plan or its height: what is missing counts as `fill` and stays missing.
  Vector3 apply_partly(const Vector3& x, const Vector3& fill = Vector3::Zero()) const;
  Similarity inverse() const;
  /// This one after `first`.
  Similarity after(const Similarity& first) const;
};

struct SimilarityFreedom {
  /// Any rotation; otherwise only about z.
  bool tilt = true;
  bool scale = false;
};

/// The similarity that takes `from` onto `to` by least squares, in closed form (Umeyama 1991). It never mirrors.
Similarity fit_similarity(const std::vector<Vector3>& from, const std::vector<Vector3>& to, SimilarityFreedom freedom);

/// The seven small motions of a rigid or scaled body: shifts along x, y, z, rotations about x, y, z, and scale.
inline constexpr int kMotions = 7;
inline constexpr int kFirstRotation = 3;
inline constexpr int kYaw = 5;
inline constexpr int kScale = 6;
using Motion = Eigen::Matrix<double, kMotions, 1>;
using MotionMatrix = Eigen::Matrix<double, 3, kMotions>;

/// How each of the seven moves a point at `offset` from their centre.
MotionMatrix motions_at(const Vector3& offset);

/// The finite motion that a small one grows into (its exponential), about `centre`.
Similarity integrate(const Motion& motion, const Vector3& centre);

}  // namespace sightline
