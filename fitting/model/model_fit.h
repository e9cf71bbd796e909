#pragma once

#include "fitting/model/model_surface.h"
#include "fitting/solve/registration.h"

namespace sightline {

struct ModelFitOptions {
  /// Least squares otherwise.
  bool minimum_zone = false;
  /// The shifts along and the rotations about the model's x, y and z that keep the values of the start.
  std::array<bool, 6> locked{};
};

struct ModelFit {
  Registration registration;
  /// The start was far from the model, so poses all around were tried; and then, a quite different one fits as well.
  bool searched = false;
  bool ambiguous = false;
  /// Such as "the shift along z": those that are held at their start, and those that only the facets of a mesh fix.
  std::vector<std::string> undetermined;

  /// Of the search, of motions that are undetermined, and of a fit that did not converge.
  Diagnostics warnings() const;
};

/// The rigid motion that brings points nearest to a model. Each stands off it by its offset; there may be one for all.
ModelFit fit_to_model(const CadModel& model, const ModelSurface& surface, const std::vector<Vector3>& points,
                      const std::vector<double>& offsets, const Similarity& start, const ModelFitOptions& options);

/// The gaps from a model. It refers to the surface.
GapFunction gaps_from_model(const ModelSurface& surface, std::vector<double> offsets);

/// The gaps from the tangent planes of those that these places have. It serves for points that have moved a little.
GapFunction tangent_gaps(const std::vector<Vector3>& places, const Gaps& gaps);

}  // namespace sightline
