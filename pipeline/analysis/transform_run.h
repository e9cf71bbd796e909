#pragma once

#include <optional>
#include <string>
#include <vector>

#include "adjust/transform/transformation.h"
#include "core/diagnostics.h"
#include "core/units.h"

namespace sightline {

/// The files of one of three jobs: to fit `from` to `to`, to apply the saved transformation `load` to `from`, or to
/// put `from` into the datum of some of its points.
struct TransformRequest {
  std::string from;
  std::string to;
  std::string save;
  std::string load;
  /// The points that a fit transforms instead of those of `from`.
  std::string apply;
  bool inverse = false;
  bool a_posteriori = false;
  std::vector<std::string> datum;
};

/// What `transform` did: it fitted a transformation, applied a saved one, or changed a datum.
struct TransformRun {
  std::string title;
  std::optional<Transformation> transformation;
  /// Its own `points` are not shown.
  std::optional<TransformFit> fit;
  std::vector<CarriedPoint> points;
  Axes axes = kSpace;
  /// After a change of datum.
  std::vector<std::string> datum;
  Matrix joint;
  Unit length_unit;
  /// False if the points end in the frame of a network that has no scale.
  bool scaled = true;
  std::optional<Unit> angle_unit;
  std::vector<std::string> inputs;
  Diagnostics warnings;

  /// A point was found wrong and is still in, or the frames do not fit within their sigmas.
  bool negative() const;
};

/// The model and its options are the overrides of the table `transform`. Throws InputError and GeometryError.
TransformRun run_transform(const TransformRequest& request, const std::vector<std::string>& overrides);

}  // namespace sightline
