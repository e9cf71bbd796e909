#include "io/job/observation_defaults.h"

namespace sightline {

const StationSettings& ObservationDefaults::settings_of(int station) {
  if (station != station_) {
    station_ = station;
    settings_ = &stations_[station == kNone ? "" : builder_.network.points[station].id];
    instrument_ = kNone;
  }
  return *settings_;
}

double ObservationDefaults::or_assumed(double stated, const char* setting, double fallback) {
  if (!known(stated)) assumed_.sigmas.emplace(setting);
  return known(stated) ? stated : fallback;
}

double ObservationDefaults::sigma(const Observation& observation, double length) {
  const StationSettings& settings = settings_of(observation.from);
  const auto sigma_hz = [&] { return or_assumed(settings.sigma_hz, "sigma_hz = 0.3 mgon", 3e-4 * kGon); };
  switch (observation.kind) {
    case Kind::direction:
      return sigma_hz();
    case Kind::angle:
      return std::numbers::sqrt2 * sigma_hz();
    case Kind::azimuth:
      return known(settings.sigma_azimuth) ? settings.sigma_azimuth : sigma_hz();
    case Kind::zenith:
      return or_assumed(settings.sigma_v, "sigma_v = 0.3 mgon", 3e-4 * kGon);
    case Kind::slope_distance:
    case Kind::horizontal_distance:
      return or_assumed(settings.sigma_distance ? settings.sigma_distance->at(observation.value) : kMissing,
                        "sigma_distance = 1 mm + 1.5 ppm", DistanceSigma{1e-3, 1.5e-6}.at(observation.value));
    case Kind::height_difference:
      return or_assumed(settings.sigma_dh, "sigma_dh = 1 mm", 1e-3) * (known(length) ? std::sqrt(length / 1000) : 1);
    default:
      return kMissing;
  }
}

int ObservationDefaults::instrument(const Observation& observation) {
  const Kind kind = observation.kind;
  if (!traits(kind).angular && kind != Kind::slope_distance && kind != Kind::horizontal_distance) return kNone;
  const std::string& name = settings_of(observation.from).name;
  if (instrument_ == kNone)
    instrument_ = builder_.instrument(name.empty() ? builder_.network.points[station_].id : name);
  return instrument_;
}

}  // namespace sightline
