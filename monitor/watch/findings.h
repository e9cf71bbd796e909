#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/diagnostics.h"
#include "monitor/comparison.h"
#include "monitor/watch/tracker.h"

namespace sightline {

/// All that one monitored epoch showed, as plain data.
struct EpochFindings {
  /// A station or a target, and why it is missing.
  using Absence = std::pair<std::string, std::string>;

  std::int64_t epoch = 0;
  double time = kMissing;
  /// The stations that gave readings, and those that gave none or gave up.
  std::vector<std::string> answered;
  std::vector<Absence> silent;
  /// The targets that were read, and those that a working instrument was asked for and nobody read.
  std::vector<std::string> seen;
  std::vector<Absence> lost;
  /// The readings that screening put aside, in words.
  std::vector<std::string> rejected;
  /// The targets that were read, but of which no reading was left or those left give no place.
  std::vector<std::string> unusable;
  /// Of the adjustment; or of the two faces, if that says more.
  Variance variance;

  /// Why there is no verdict; empty if there is one.
  std::string failure;
  /// The first epoch of the reference; and whether this one became a part of it.
  std::int64_t reference = 0;
  bool in_reference = false;
  /// None after a failure, and for the first epoch of a reference.
  std::optional<Comparison> comparison;
  /// One for each point of the comparison, once the reference is complete.
  std::vector<Trend> trends;
  Diagnostics warnings;

  /// Nothing is named without a stable datum.
  std::vector<std::string> moved() const {
    return comparison && comparison->datum_found ? comparison->moved() : std::vector<std::string>();
  }
  bool deformed() const {
    return comparison && (comparison->global_test.significant || !comparison->datum_found || !moved().empty());
  }
};

}  // namespace sightline
