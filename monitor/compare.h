#pragma once

#include <string>
#include <vector>

#include "monitor/comparison.h"
#include "monitor/epoch.h"

namespace sightline {

struct NamedGroup {
  std::string name;
  std::vector<std::string> points;
};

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
  /// Take the reference points to be the same in both epochs, whatever their test says.
  bool assume_stable = false;
  /// Probability that a point's test finds its detectable movement.
  double power = 0.8;
  /// Test with the variance pooled from both epochs' residuals (F), not with the a priori one (χ²).
  bool estimated_variance = false;
  /// What the a priori variances are multiplied by, unless they are estimated.
  Variance variance;
  std::vector<NamedGroup> groups;
  /// The strain field costs six solves a point, so it is left out above this many points.
  int most_field_points = 0;
  bool homogeneous_strain = true;
};

/// Throws an InputError with this code for an id that neither epoch has as a target.
void require_targets(const std::vector<std::string>& ids, const Epoch& earlier, const Epoch& later,
                     DiagnosticCode code);

/// Tells whether and where two uncorrelated epochs differ, with their full covariances.
/// Throws InputError for an unknown point, and GeometryError if they share too few points to be tested.
Comparison compare(Epoch earlier, Epoch later, const CompareOptions& options = {});

}  // namespace sightline
