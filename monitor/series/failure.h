#pragma once

#include <optional>
#include <tuple>
#include <vector>

#include "core/numbers.h"

namespace sightline {

/// A displacement, or the mean of some in a row.
struct CreepSample {
  double time = 0;
  double value = 0;
  /// One over its variance. Noise that lasts must be allowed for in it, since the samples count as independent.
  double weight = 0;
};

/// Before a failure the inverse of the velocity falls along a straight line, and reaches 0 when it comes (Fukuzono's
/// method). So from some onset on the velocity is `amplitude` / (`failure` - time); before it, it is steady.
struct CreepCurve {
  double onset = 0;
  double failure = 0;
  double amplitude = 0;
  /// The displacement at the onset, and the velocity before it.
  double level = 0;
  double earlier_velocity = 0;

  double displacement(double time) const;
  double velocity(double time) const { return time < onset ? earlier_velocity : amplitude / (failure - time); }
  /// When the displacement reaches a value that lies ahead of it after the onset.
  double time_of(double value) const { return failure - (failure - onset) * std::exp((level - value) / amplitude); }
};

/// The curve that fits best, and those at the two ends of the interval of the time of failure.
struct FailureForecast {
  CreepCurve expected;
  CreepCurve earliest;
  CreepCurve latest;
};

/// Fits that curve to the displacements themselves, since velocities formed from them are mostly noise. The interval is
/// that of the profile likelihood, at the level 1 - `alpha`.
///
/// Returns nothing unless the point plainly accelerates: the curve must fit far better than a velocity that began at
/// some time and stayed, about as well as one that then changed once more or jumped, and not only for its last samples.
std::optional<FailureForecast> forecast_failure(const std::vector<CreepSample>& samples, double alpha);

/// The curve that fits best, whether or not the point accelerates. It needs 8 samples.
CreepCurve fit_creep_curve(const std::vector<CreepSample>& samples);

/// Merges the older samples, so that about 24 stand for each factor of e in their age. The newest stay as they are.
std::vector<CreepSample> thinned(const std::vector<CreepSample>& samples);

}  // namespace sightline
