#pragma once

#include "core/diagnostics.h"
#include "monitor/field/element_smoother.h"

namespace sightline {

/// Of each axis; missing on one that was not measured.
using Displacement = std::array<Estimate, 3>;

struct MovedPoint {
  std::string id;
  Vector2 place;
  Displacement moved;
};

/// The strains εxx, εyy and εxy of the plan, and the slopes of the height along x and y.
using PlanStrain = std::array<Estimate, 5>;
inline constexpr std::array<std::string_view, 5> kPlanStrainNames{"exx", "eyy", "exy", "tilt_x", "tilt_y"};

struct JointMovement {
  /// The left side less the right one, seen along the joint: across it (positive if it opens), along it, and upwards.
  struct Place {
    Vector2 place;
    double along = 0;
    Estimate opening;
    Estimate slip;
    Estimate step;
  };
  std::string name;
  std::vector<Place> places;
  /// The index of the place where it opens or closes most, in sigmas; `kNone` if it is nowhere determined.
  int widest = kNone;
};

/// The displacement of a structure in linear finite elements.
struct ElementField {
  JointMesh mesh;
  std::vector<Displacement> nodes;
  /// Of each triangle.
  std::vector<PlanStrain> strains;
  std::vector<JointMovement> joints;
  /// Of each place that was asked for; missing outside the structure.
  std::vector<Displacement> places;
  std::vector<PlanStrain> place_strains;
  /// For each axis, as in `SmoothedField`.
  std::array<double, 3> left_out_rms{};
  std::array<double, 3> left_out_ratio{};
  Diagnostics warnings;
};

/// The points' errors count as independent. Throws GeometryError.
ElementField element_field(const StructurePlan& plan, const std::vector<MovedPoint>& points,
                           const std::vector<Vector2>& places);

}  // namespace sightline
