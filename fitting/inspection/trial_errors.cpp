#include "fitting/inspection/trial_errors.h"

namespace sightline {

TrialErrors::TrialErrors(Measurand type, Measure first, Measure truth)
    : type_(type), first_(std::move(first)), truth_(std::move(truth)) {
  if (first_.zone) zone_.emplace(*first_.zone);
}

void TrialErrors::add(const Measure& trial) {
  if (zone_ && trial.zone && truth_.zone) {
    errors_.push_back(zone_->add(trial.zone->values - truth_.zone->values));
  } else {
    errors_.push_back(trial.value - truth_.value);
    folds_.push_back((trial.fold - truth_.fold).norm());
  }
  if (!known(trial.bonus)) return;
  bonuses_.push_back(trial.bonus - truth_.bonus);
  sizes_.push_back(trial.size - truth_.size);
}

Uncertainty TrialErrors::uncertainty(double confidence, int trials) const {
  if (count(errors_) < 0.99 * trials) return {};
  if (zone_) {
    Uncertainty result = zone_->uncertainty(confidence);
    if (type_ == Measurand::smallest_size) std::swap(result.below, result.above);
    return bonuses_.empty() ? result : with_bonus(result, confidence);
  }
  Uncertainty result = uncertainty_from(errors_, confidence);
  if (first_.fold.norm() < 2 * result.expanded())
    result.below = result.above = std::max(result.expanded(), quantile(folds_, confidence));
  return result;
}

Uncertainty TrialErrors::with_bonus(const Uncertainty& zone, double confidence) const {
  const Eigen::Map<const Vector> errors(errors_.data(), count(errors_));
  const Eigen::Map<const Vector> bonuses(bonuses_.data(), count(bonuses_));
  const auto variance = [](const Vector& values) { return (values.array() - values.mean()).square().mean(); };
  // On an arc, the centre and the size err together.
  const double added = std::sqrt(std::max(variance(errors - bonuses) - variance(errors), 0.0));
  const double reach = coverage_factor(confidence, count(bonuses_)) * added;
  // Noise makes the gauge that just fits too tight, and so the bonus too small.
  return {std::hypot(zone.sigma, added), std::hypot(zone.below, reach) + std::max(-bonuses.mean(), 0.0),
          std::hypot(zone.above, reach) + std::max(bonuses.mean(), 0.0)};
}

}  // namespace sightline
