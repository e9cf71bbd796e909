#pragma once

#include "core/point_set.h"
#include "fitting/conformity.h"
#include "fitting/model/model_fit.h"

namespace sightline {

enum class ModelAlignment : std::uint8_t { none, points, best_fit, minimum_zone };
inline constexpr std::array<std::string_view, 4> kModelAlignmentNames{"none", "points", "best-fit", "minimum-zone"};
constexpr std::string_view name_of(ModelAlignment alignment) {
  return kModelAlignmentNames[static_cast<int>(alignment)];
}

struct DeviateOptions {
  ModelAlignment alignment = ModelAlignment::none;
  /// For a best fit: see `ModelFitOptions`.
  std::array<bool, 6> locked{};
  /// The measured points that are no part of the surface but have a place in the model's frame, and those places. They
  /// give the alignment, or the start of a best fit.
  std::vector<int> references;
  std::vector<Vector3> reference_places;
  /// How far the centre of a reflector or a probe stands off the surface.
  double offset = 0;
  double sigma_offset = 0;
  /// Points with a larger deviation are taken for something else than the part, and count for nothing.
  double ignore_beyond = kInfinity;
  /// How far a point may deviate either way.
  double tolerance = kMissing;
  double confidence = 0.95;
  /// The points whose sigmas cannot be believed; and whether that holds for their frame.
  std::vector<int> suspects;
  bool suspect_frame = false;
};

struct PointDeviation {
  enum class Role : std::uint8_t { surface, reference, ignored };

  /// In the model's frame, with the offset taken off. Less `deviation` times `normal` it is on the model.
  Vector3 position;
  Vector3 normal;
  /// Positive outside the material.
  double deviation = 0;
  /// With the share of the alignment and the offset; missing if the point has none.
  double sigma = kMissing;
  int face = 0;
  bool at_edge = false;
  Role role = Role::surface;
  Conformity verdict = Conformity::reported;
};

struct ModelDeviations {
  /// In the order of the input.
  std::vector<PointDeviation> points;
  /// From the frame of the points to that of the model.
  Similarity motion;
  std::vector<std::string> undetermined;
  /// Of the references from their places.
  double reference_rms = kMissing;
  /// Over the points of the surface.
  int used = 0;
  double mean = 0;
  double rms = 0;
  int lowest = 0;
  int highest = 0;
  /// Twice the largest deviation: the profile of the surface in this alignment.
  double profile = 0;
  Uncertainty profile_uncertainty;
  /// Of that profile against twice the tolerance.
  Conformity verdict = Conformity::reported;
  /// The pose or the model is probably the wrong one, so that nothing is decided.
  bool in_doubt = false;
  Diagnostics warnings;
};

/// The signed distances of measured points from a model, after the alignment that the options ask for.
/// Throws GeometryError if the references give no alignment, or if no point is left.
ModelDeviations deviate(const CadModel& model, const PointSet& points, const DeviateOptions& options);

}  // namespace sightline
