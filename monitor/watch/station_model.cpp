#include "monitor/watch/station_model.h"

namespace sightline {

namespace {

// The priors, as sigmas. They are wide: a site that does less is learnt in a few epochs, and one that does several
// times more in a day or two.

/// The daily swing of a structure and of a reference pillar, and their responses to a kelvin.
constexpr std::array kDailySwing{0.5e-3, 0.2e-3};
constexpr std::array kPerKelvin{0.2e-3, 0.05e-3};
/// The daily swing of one sight's coefficient of refraction against the station's mean, sideways and upwards.
constexpr double kLateralRefraction = 0.15;
constexpr double kVerticalRefraction = 0.5;
/// The same for a sight that runs close above the ground. Hirt and others (2010) measured -4 to +16 at 1.8 m.
constexpr double kLateralGrazing = 3;
constexpr double kVerticalGrazing = 8;
/// That of the angles, from the instrument's own warming, and of the scale.
constexpr double kDailyAngle = 0.1e-3 * kGon;
constexpr double kDailyScale = 0.7e-6;

}  // namespace

Vector3 SightModel::air() const {
  const double lever = refraction_lever(line);
  return Vector3(0.03 * lever, 0.3e-6 * line.norm(), 0.2 * lever).cwiseAbs2();
}

Vector3 physical_noise(const SightModel& sight, bool datum) {
  return 0.25 * sight.air().array() + square(datum ? 0.03e-3 : 0.06e-3);
}

void begin_channel(SightModel& sight, int component, const ChannelSample& sample, const Estimate& offset, bool datum,
                   double common, const Vector2& reliability) {
  const double length = sight.line.norm();
  const double refraction = refraction_lever(sight.line) * (component == kUp       ? kVerticalRefraction
                                                            : component == kAcross ? kLateralRefraction
                                                                                   : 0);
  const double of_sight = component == kAlong ? kDailyScale * length : std::hypot(refraction, kDailyAngle * length);
  const double daily = std::sqrt(square(kDailySwing[datum ? 1 : 0]) + square(of_sight) + 4 * common);
  const double per_kelvin = kPerKelvin[datum ? 1 : 0];
  const double per_ppm = reliability[0] * std::hypot(per_kelvin, component == kAlong ? 0.3e-6 * length : 0);
  Influences sigmas;
  sigmas << daily, daily, daily / 3, daily / 3, per_kelvin / 2, per_kelvin, per_kelvin / 2, per_ppm / 2, per_ppm,
      reliability[1] * std::sqrt(square(refraction) + square(0.2e-3) + common);
  SightChannel& channel = sight.channels[component];
  channel = {.begun = true};
  channel.filter.begin(sample, offset.value, square(offset.sigma), sigmas);
}

void allow_for_grazing(SightModel& sight, int component) {
  const double swing = refraction_lever(sight.line) * (component == kUp ? kVerticalGrazing : kLateralGrazing);
  sight.channels[component].filter.covariance.diagonal().segment<4>(ChannelFilter::kFirstResponse + +kFirstHarmonic) +=
      square(swing) * Eigen::Vector4d(1, 1, 0.25, 0.25);
}

}  // namespace sightline
