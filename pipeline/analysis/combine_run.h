#pragma once

#include <string>
#include <vector>

#include "adjust/combine/combine.h"
#include "core/units.h"

namespace sightline {

struct CombineRequest {
  /// Surveys and saved blocks.
  std::vector<std::string> inputs;
  /// Earlier results, which count with their covariance.
  std::vector<std::string> priors;
  /// The names and patterns of the points that join the blocks; none for all that they sighted.
  std::vector<std::string> shared;
  std::string control;
  std::string export_to;
  /// The block is exported without its readings.
  bool bare = false;
};

struct CombineRun {
  Combination combination;
  Unit length_unit;
  std::vector<std::string> files;
};

/// Adjusts or reads each block, and joins them. Throws InputError and GeometryError.
CombineRun run_combine(const CombineRequest& request, const std::vector<std::string>& overrides);

struct ExportedBlock {
  SurveyBlock block;
  std::vector<std::string> files;
  Diagnostics warnings;
};

/// Reduces the request's one survey to its shared points, and saves it as `export_to`. Throws as `run_combine` does.
ExportedBlock export_block(const CombineRequest& request, const std::vector<std::string>& overrides);

}  // namespace sightline
