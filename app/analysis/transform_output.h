#pragma once

#include "app/analysis/analysis_parts.h"

namespace sightline {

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
  Style style;
  std::vector<std::string> inputs;
  std::vector<std::string> warnings;

  /// A point was found wrong and is still in, or the frames do not fit within their sigmas.
  bool negative() const;
};

Presentation present(const TransformRun& run);

}  // namespace sightline
