#pragma once

#include <string>
#include <vector>

#include "monitor/comparison.h"
#include "monitor/epoch.h"

namespace sightline {

struct CompareOptions {
  /// Probability of reporting deformation when nothing moved; and, apart from that, of naming any point as moved.
  double alpha = 0.05;
  /// The points that are expected to be stable. Without any: those that an epoch declares as such, or else holds
  /// fixed, or else all.
  std::vector<std::string> reference;
  /// Points that are not compared.
  std::vector<std::string> exclude;
  /// The epochs already share a datum.
  bool common_datum = false;
  /// Motions to allow besides the epochs' own freedoms.
  Freedoms freedoms{};
};

/// Tells whether and where two uncorrelated epochs differ, with their full a priori covariances.
/// Throws InputError for an unknown point, and GeometryError if they share too few points to be tested.
Comparison compare(Epoch earlier, Epoch later, const CompareOptions& options = {});

}  // namespace sightline
