#pragma once

#include "fitting/model/deviate.h"
#include "pipeline/inspection/runs.h"

namespace sightline {

struct DeviateRun {
  CadModel model;
  /// None: the points are numbered from 1.
  std::vector<std::string> ids;
  DeviateOptions options;
  ModelDeviations deviations;
  Provenance from;

  std::string id(int point) const { return ids.empty() ? std::to_string(point + 1) : ids[point]; }
  /// The pose is in doubt, or a tolerance is not proven to be kept.
  bool negative() const {
    return deviations.in_doubt || (known(options.tolerance) && deviations.verdict != Conformity::conforms);
  }
};

/// `settings` are assignments such as `deviate.align=best-fit`. Throws InputError and GeometryError.
DeviateRun run_deviate(const std::string& model, PointSource source, const std::vector<std::string>& settings);

}  // namespace sightline
