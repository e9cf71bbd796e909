#pragma once

#include <set>

#include "core/diagnostics.h"
#include "core/inspection_plan.h"
#include "fitting/conformity.h"
#include "fitting/deviation_map.h"
#include "fitting/inspection/alignment.h"
#include "fitting/risk.h"

namespace sightline {

struct FeatureResult {
  std::string id;
  /// Why it could not be built; it then has nothing else.
  std::string error;
  Construction construction = Construction::points;
  Criterion criterion = Criterion::least_squares;
  /// In the part's frame, or in that of the points if the alignment failed.
  DeviationMap deviation_map;
  /// The standard uncertainties of its numbers.
  Shape sigma;
  double rms = kMissing;
  double form = kMissing;
  bool poorly_determined = false;
  std::optional<Shape> nominal;
  AirSide side = AirSide::unknown;
};

struct CharacteristicResult {
  Characteristic plan;
  double actual = kMissing;
  Uncertainty uncertainty;
  Conformity verdict = Conformity::not_evaluated;
  /// Why it was not evaluated, or why it has no uncertainty.
  std::string error;
  /// Of a position: from the nominal to the actual.
  Vector3 offset = Vector3::Constant(kMissing);
  /// The deviations of the points from the middle of its zone, if they can be drawn.
  std::optional<DeviationMap> deviation_map;
  /// Under a material condition: the tolerance as stated, and the bonus. `plan.upper` is then their sum.
  double stated_tolerance = kMissing;
  double bonus = kMissing;
  /// Likewise: the feature's size, and whether that is proven to be beyond the limits of the condition.
  double size = kMissing;
  bool size_fails = false;
  /// The farthest that a datum at a material condition has left its place.
  double datum_shift = kMissing;
  /// Of its zone: 1 between two surfaces, 2 in a cylinder or a circle, 3 in a sphere.
  int zone_dimensions = 1;
  /// Of one with limits. Under a material condition the case is that of the result less its bonus.
  RiskCase risk_case;
  Risk risk;
  /// The errors of its simulated results.
  std::vector<double> simulated_errors;

  double deviation() const { return actual - plan.nominal; }
};

struct Inspection {
  /// Of the part: it conforms only if every toleranced characteristic does, and nothing is missing.
  Conformity verdict = Conformity::not_evaluated;
  std::vector<FeatureResult> features;
  std::vector<CharacteristicResult> characteristics;
  /// From the points as given to the part's frame at 20 °C.
  PartAlignment alignment;
  std::string alignment_error;
  /// From the frame of the plan's model to that of the results. They differ only if the plan has no alignment.
  Similarity model_pose;
  int trials = 0;
  /// If the points had no sigmas: the one that their residuals give.
  double estimated_sigma = kMissing;
  Diagnostics warnings;

  int count_of(Conformity conformity) const;
  /// The probability that all characteristics conform is between these, however they are correlated. Both are missing
  /// if one of them has none.
  std::pair<double, double> conforming() const;
  /// Everything in the plan could be computed.
  bool complete() const;
};

/// What is known to be in doubt about measured points. A characteristic that rests on it is undecided.
struct Suspicion {
  std::set<std::string> points;
  /// The frame in which they are given.
  bool frame = false;
};

/// Runs a plan on measured points.
///
/// Uncertainties come from running the whole plan again on points with simulated errors, so that they hold the
/// correlations of the points, the datums, the alignment, the temperature and the offsets of the targets.
/// What cannot be evaluated gets an error that names the feature and the cause, and the rest is evaluated all the same.
Inspection inspect(const InspectionPlan& plan, PointSet points, const Suspicion& suspicion = {});

}  // namespace sightline
