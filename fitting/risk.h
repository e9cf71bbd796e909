#pragma once

#include <vector>

#include "core/process.h"
#include "fitting/noise.h"

namespace sightline {

// The probability that a characteristic conforms, and the risks of deciding on it, in the sense of JCGM 106.

/// A measurement and the limits that it is held against.
struct RiskCase {
  double actual = 0;
  Uncertainty uncertainty;
  /// The coverage probability of that, and the degrees of freedom of its variance; 0 if that is known.
  double confidence = 0.95;
  int dof = 0;
  double lower = -kInfinity;
  double upper = kInfinity;
  /// The true value cannot be negative, as the width of a zone cannot.
  bool positive = false;
  ProcessPrior process;

  /// The measurement counts as a normal distribution, or as Student's, that has this coverage interval.
  double centre() const { return actual + (uncertainty.above - uncertainty.below) / 2; }
  double spread() const { return (uncertainty.above + uncertainty.below) / (2 * coverage_factor(confidence, dof)); }
};

/// Over a whole production: the shares of all parts that are accepted and bad, and that are rejected and good.
struct GlobalRisks {
  double consumer = kMissing;
  double producer = kMissing;
};

struct Risk {
  /// By the measurement alone.
  double conforming = kMissing;
  /// With the process. Missing if this part does not look like one of that process.
  double conforming_with_process = kMissing;
  /// The share of the production that conforms.
  double yield = kMissing;
  /// If only parts that are proven to conform are accepted; and if all are whose likeliest value is within the limits.
  GlobalRisks guarded;
  GlobalRisks simple;

  /// The best that is known.
  double probability() const { return known(conforming_with_process) ? conforming_with_process : conforming; }
};

/// All missing for a measurement without an uncertainty.
Risk assess_risk(const RiskCase& measured);

/// Densities of the true value, for a picture. Those with the process are empty without one.
struct RiskDensities {
  std::vector<double> values;
  std::vector<double> measurement;
  std::vector<double> process;
  std::vector<double> posterior;
};
RiskDensities risk_densities(const RiskCase& measured, double from, double to);

/// The process that gave these results: their mean, and their scatter without that of measuring.
/// `spreads` are their standard uncertainties. Nothing is given for fewer than 5.
ProcessPrior process_of(const std::vector<double>& results, const std::vector<double>& spreads);

}  // namespace sightline
