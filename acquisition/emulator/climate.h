#pragma once

#include <string>
#include <vector>

#include "core/algebra.h"
#include "core/sighting.h"

namespace sightline {

/// How the weather of a scene changes through the day, and what that does to the sights. Each effect is off at 0.
/// The scene's time 0 is sunrise, and the air is warmest three hours after noon.
struct Climate {
  /// How long the scene's day takes, so that a demonstration need not wait for a real one.
  double day = 86400;
  /// From the coldest air to the warmest, in kelvin.
  double swing = 0;
  /// How far the coefficient of refraction falls at noon, on the sights where it falls most.
  double refraction = 0;
  /// How far the top of each pillar leans away from the noon sun, and how far it turns.
  double pillar_lean = 0;
  double pillar_turn = 0;
  /// These targets move by `breathing` for each kelvin, `lag` behind the air.
  std::vector<std::string> breathing_points;
  Vector3 breathing = Vector3::Zero();
  double lag = 0;
  /// Half of each reading's variance lasts this long, and is the same in both faces.
  double lasting = 0;

  /// From 0 at night to 1 at noon.
  double sunshine(double time) const;
  /// The air's departure from its mean temperature.
  double warmth(double time) const;
  /// `mean` may be missing, which stands for air that needs no correction.
  Weather air(const Weather& mean, double time) const;
  Vector3 pillar_shift(double time) const;
  Vector3 target_shift(const std::string& id, double time) const;
  /// By how much refraction makes the zenith angle of a sight to this target larger.
  double zenith_error(const std::string& id, const Vector3& line, double time) const;
};

}  // namespace sightline
