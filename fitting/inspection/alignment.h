#pragma once

#include "core/similarity.h"
#include "fitting/inspection/features.h"

namespace sightline {

/// From the frame of the points to that of the part.
struct PartAlignment {
  Similarity motion;
  /// How many of the three rotations and of the three shifts it leaves open.
  int free_rotations = 0;
  int free_shifts = 0;
  /// Projects onto the shifts that it leaves open.
  Matrix3 sliding = Matrix3::Zero();
  /// Of a best fit: how many points took part, and their root mean square distance from their nominals.
  int points = 0;
  double rms = kMissing;
  /// It rests on a feature that could be quite another shape; or on a suspect point.
  bool ambiguous = false;
  bool suspect = false;
};

/// A datum system of ISO 5459: each datum fixes only the motions that those before it leave free, and is associated
/// again under the constraint of being parallel or perpendicular to them. Of the senses that the directions can have,
/// the one is taken that brings all features nearest to their nominals.
/// With a `guess`, the senses and the motions that the datums leave free are those of the guess.
/// Throws GeometryError if a datum or its nominal is missing.
PartAlignment align_to_datums(const std::vector<std::string>& names, const Features& actual, const Features& nominal,
                              const std::optional<Similarity>& guess = std::nullopt);

/// The alignment that a plan asks for. Throws GeometryError if there is none, or if it leaves a motion open.
PartAlignment align(const InspectionPlan& plan, const Features& actual, const Features& nominal);

/// The nominal shape of a feature. Throws GeometryError, saying what to add, if the plan gives none.
Shape nominal_of(const Feature& feature, const Features& nominal, std::string_view role);

}  // namespace sightline
