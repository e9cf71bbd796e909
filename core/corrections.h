#pragma once

#include "core/sighting.h"

namespace sightline {

/// What the atmospheric correction of a distance meter depends on.
struct Carrier {
  /// In metres.
  double wavelength = 658e-9;
  /// The group refractivity (n - 1) of the air in which the meter needs no correction.
  double reference = 286.338e-6;
};

/// The first velocity correction by the IAG's closed formula of 1999: a distance is the uncorrected one times one plus
/// this. Missing humidity counts as 60 %, which is wrong by at most 0.5 ppm at 20 °C.
double atmospheric_scale(const Weather& weather, const Carrier& carrier);

/// Throws ValueError for weather that no measurement is made in, which usually means a wrong unit.
void require_plausible(const Weather& weather);

/// What should be in a distance. Where a value is missing, the instrument's own stays.
struct WantedCorrections {
  double scale = kMissing;
  double constant = kMissing;
};

/// The distance with each correction in it exactly once: what the instrument applied is taken out before the wanted
/// one is put in. If the instrument does not say what it applied, it is trusted to have applied the right one, unless
/// it is known to apply none.
double corrected_distance(const Measurement& measurement, const WantedCorrections& wanted, bool applies_none);

}  // namespace sightline
