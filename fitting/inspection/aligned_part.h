#pragma once

#include "fitting/inspection/model_nominals.h"

namespace sightline {

/// What the part should be.
struct Drawing {
  const InspectionPlan& plan;
  Features nominal;
  /// Null without a model.
  const ModelNominals* model = nullptr;
};

struct PlacedZones;

/// The features of a plan on one set of points, aligned to their nominals.
struct AlignedPart {
  AlignedPart(const Drawing& nominals, Features features);

  /// Throws GeometryError if the alignment failed.
  const PartAlignment& aligned() const;

  const Drawing& drawing;
  Features actual;
  PartAlignment alignment;
  std::string alignment_error;
  /// The patterns that have been placed, by name, since each of their characteristics asks.
  mutable std::map<std::string, std::shared_ptr<const PlacedZones>> patterns;
};

/// The direction that `x`, `y`, `z` or the name of a feature stands for, in the frame of the points.
/// Throws GeometryError.
Vector3 direction_named(const std::string& name, const AlignedPart& part);

}  // namespace sightline
