#pragma once

#include "fitting/inspection/alignment.h"
#include "fitting/model/model_fit.h"

namespace sightline {

/// A plan's model, with the measured features laid onto it.
class ModelNominals {
 public:
  /// Fits the points of all features to the plan's model. It refers to that model.
  ModelNominals(const InspectionPlan& plan, const Features& actual);

  const ModelSurface& surface() const { return *surface_; }
  /// From the frame of the points to that of the model, by that fit.
  const Similarity& pose() const { return fit_.registration.motion; }

  /// Gives each feature that has no nominal that of the faces under its points, and its side. Warns where those faces
  /// are not of its shape.
  void complete(InspectionPlan& plan, const Features& actual, Diagnostics& warnings) const;

  /// The same fit for features that have moved a little. Throws GeometryError if no feature has points.
  PartAlignment align(const Features& actual) const;

 private:
  std::unique_ptr<ModelSurface> surface_;
  bool exact_;
  /// The features that take part, and how far their contacts stand off.
  std::vector<int> features_;
  Vector standoffs_;
  ModelFit fit_;
  GapFunction tangents_;
};

}  // namespace sightline
