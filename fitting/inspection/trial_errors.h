#pragma once

#include "fitting/inspection/measure.h"
#include "fitting/zone_errors.h"

namespace sightline {

/// The simulated errors of one characteristic. `first` is its measure on the measured points, and `truth` that on the
/// points which the errors are added to.
class TrialErrors {
 public:
  TrialErrors(Measurand type, Measure first, Measure truth);

  const Measure& first() const { return first_; }
  void add(const Measure& trial);
  /// For each trial. Those of a zone are the linear part of its error.
  const std::vector<double>& errors() const { return errors_; }

  /// Missing if too many of the `trials` gave no measure. Under a material condition it holds that of the bonus, and so
  /// is the uncertainty of the distance from the limit.
  Uncertainty uncertainty(double confidence, int trials) const;
  Uncertainty size_uncertainty(double confidence) const { return uncertainty_from(sizes_, confidence); }

 private:
  Uncertainty with_bonus(const Uncertainty& zone, double confidence) const;

  Measurand type_;
  Measure first_;
  Measure truth_;
  std::optional<ZoneErrors> zone_;
  std::vector<double> errors_;
  std::vector<double> folds_;
  std::vector<double> bonuses_;
  std::vector<double> sizes_;
};

}  // namespace sightline
