#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "core/units.h"
#include "monitor/compare.h"

namespace sightline {

/// The strain field of this many points takes a fraction of a second.
inline constexpr int kMostFieldPoints = 500;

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
  /// None for an epoch of coordinates. Of an epoch in several parts: the first one's, with the summary of them all.
  std::array<std::optional<Solution>, 2> solutions;
  std::vector<std::string> files;
  Unit angle_unit;
  Unit length_unit;
};

/// Reads and, if need be, adjusts two epochs, and compares them. An epoch of coordinates has the freedoms of the
/// options, or is rigid if those are none.
EpochPair compare_files(const std::array<EpochInput, 2>& inputs, const CompareOptions& options);

}  // namespace sightline
