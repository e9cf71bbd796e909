#pragma once

#include <tuple>

#include "core/algebra.h"
#include "core/numbers.h"

namespace sightline {

inline constexpr double kHour = 3600;
inline constexpr double kDay = 24 * kHour;

/// The quantities that a reading may follow although nothing is wrong, by their place in `Influences`.
enum Influence : std::uint8_t {
  /// The cosine and the sine of the time of day, and of twice that.
  kFirstHarmonic = 0,
  /// The air temperature in kelvin: as it is, and as bodies follow it that take 2.5 and 12 hours to warm.
  kFirstTemperature = 4,
  /// The epoch's scale in ppm, as it is and 3 hours behind. Without a thermometer it stands for the temperature.
  kFirstScale = 7,
  /// The epoch's mean coefficient of refraction, which also stands for the sunshine.
  kRefraction = 9,
  kInfluences = 10,
};
using Influences = Eigen::Matrix<double, kInfluences, 1>;

/// The weather at one station, with as much of its past as slow bodies remember.
struct Environment {
  /// Returns the environment at a later epoch. If its `temperature` is missing, the last one stands.
  Environment at(double later, double temperature, double scale, double refraction) const;

  /// The standard deviation of what the influences have lately done to a channel with these responses.
  double swing(const Influences& responses) const;
  /// The influences do not tell the whole weather. Returns the variances of the three parts of the lasting noise that
  /// this leaves, as shares of the swing's.
  Vector3 unexplained_shares() const;

  double time = kMissing;
  /// Temperatures count from the first that was measured.
  double first_temperature = kMissing;
  Influences influences = Influences::Zero();
  /// By how many kelvin the latest change of temperature may be wrong, because the thermometer failed or jumped.
  double temperature_doubt = 0;

  bool thermometer_failed = false;
  /// With what sigma the reference points give an epoch's scale, in ppm.
  double scale_sigma = 0;
  /// The mean and the covariance of the influences over the last days, and how long those days were.
  Influences mean = Influences::Zero();
  Eigen::Matrix<double, kInfluences, kInfluences> covariance = decltype(covariance)::Zero();
  double remembered = 0;

  auto fields() {
    return std::tie(time, first_temperature, influences, temperature_doubt, thermometer_failed, scale_sigma, mean,
                    covariance, remembered);
  }
};

}  // namespace sightline
