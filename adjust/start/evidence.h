#pragma once

#include <cstdint>
#include <vector>

#include "adjust/start/frame.h"

namespace sightline {

/// A line or surface on which one measurement from a placed point puts another.
struct Locus {
  enum class Shape : std::uint8_t { ray, bearing, sphere, circle, cone, level };
  Shape shape = Shape::ray;
  Vector3 origin;
  /// Of a ray or a bearing.
  Vector3 direction = Vector3::Zero();
  /// A radius, a cone's zenith angle, a level's height; for a ray or a bearing its measured length, if there is one.
  double value = kMissing;
};

/// A placed point that a station sights.
struct AimedRay {
  Vector3 target;
  const Leg* leg;
};

/// The aims of a bundle whose orientation is not known yet.
std::vector<AimedRay> aims_of(const Graph& graph, const Frame& frame, int bundle);

/// All that a frame says about where one point is.
struct Evidence {
  std::vector<Locus> loci;
  /// The point's own levelled bundles with two aims or more.
  std::vector<std::vector<AimedRay>> bundles;

  /// The orientations that suit these bundles best, from x.
  std::vector<double> orientations(const Vector3& x) const;
  /// Appends the misfits of everything that the known coordinates of x can be held against.
  void add_misfits(const Vector3& x, const std::vector<double>& orientation, std::vector<double>& misfits) const;
  std::vector<double> misfits(const Vector3& x) const;
  /// The typical length of a sight from x.
  double reach(const Vector3& x) const;
};

/// From at most some dozens of legs, evenly chosen.
Evidence gather_evidence(const Graph& graph, const Frame& frame, int point);

/// The median orientation, as atan2(x, y), of a levelled bundle at x.
double orientation_from(const std::vector<AimedRay>& aims, const Vector3& x);

}  // namespace sightline
