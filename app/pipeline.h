#pragma once

#include <optional>
#include <string>
#include <vector>

#include "adjust/derived.h"
#include "io/job/job.h"
#include "monitor/compare.h"

// From input files to results. Commands only add options and output.

namespace sightline {

struct Adjustment {
  /// With the warnings of the readers too.
  Solution solution;
  std::vector<Relation> relations;
  std::vector<Corner> corners;
  /// The requested covariance, with a point and an axis for each row.
  std::vector<std::pair<int, int>> covariance_rows;
  Matrix covariance;
  Unit angle_unit;
  Unit length_unit;
};

/// Adjusts a job and derives what it requests. Shows progress if stderr is a terminal.
Adjustment adjust_job(Job job);

/// Reads and adjusts any input of the command `adjust`. Throws InputError if it has no observations.
Adjustment adjust_input(const std::string& input, const std::vector<std::string>& overrides);

struct EpochInput {
  std::string path;
  std::vector<std::string> overrides;
  /// Of a table of points: what its own adjustment estimated.
  Variance variance;
  /// Points that go by another name in the other epoch: their own, and that one.
  std::vector<std::pair<std::string, std::string>> renamed;
};

struct EpochPair {
  Comparison comparison;
  std::array<std::string, 2> paths;
  /// None for an epoch of coordinates.
  std::array<std::optional<Solution>, 2> solutions;
  std::vector<std::string> files;
  Unit angle_unit;
  Unit length_unit;
};

/// Reads and, if need be, adjusts two epochs, and compares them. An epoch of coordinates has the freedoms of the
/// options, or is rigid if those are none.
EpochPair compare_files(const std::array<EpochInput, 2>& inputs, const CompareOptions& options);

}  // namespace sightline
