#pragma once

#include "fitting/inspection/aligned_part.h"

namespace sightline {

/// The points of a feature, and the true profile from which they should not stray.
struct ProfileSource {
  std::vector<Vector3> points;
  /// Positive outside the material, before the feature's standoff is taken off.
  GapFunction gaps;
  /// A motion that brings the points near it.
  Similarity guess;
};

/// The true profile is the plan's model, nominal points with their normals, or the nominal of a fitted shape.
/// Throws GeometryError, saying what the plan lacks.
ProfileSource profile_source(const Characteristic& characteristic, const Feature& feature, const AlignedPart& part);

/// The points alone.
std::vector<Vector3> profile_points(const Feature& feature);

/// The normal of the plane of a line profile in the frame of the points; missing if those lie on a straight line.
/// Throws GeometryError if they lie in no plane.
Vector3 section_normal(const Characteristic& characteristic, const Feature& feature, const AlignedPart& part);

/// The same gaps as measured within a section. Throws GeometryError, when asked, where it hardly cuts the surface.
GapFunction gaps_in_section(GapFunction gaps, const Vector3& normal, const std::string& feature);

}  // namespace sightline
