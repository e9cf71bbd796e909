#pragma once

#include <array>
#include <tuple>

#include "monitor/behaviour/environment.h"

namespace sightline {

/// The time constants of the three parts of the noise that lasts: flicker, the air of some hours, and the weather.
inline constexpr std::array kLastingTimes{0.7 * kHour, 4.5 * kHour, 30 * kHour};

/// Returns what each of those parts keeps of itself over so many seconds.
Vector3 lasting_share_kept(double span);

/// How many onsets of movement are under test at any time.
inline constexpr int kOnsets = 14;

/// One value of a channel, in metres, with all that its filter needs to know of that moment.
struct ChannelSample {
  double time = 0;
  double value = 0;
  Influences influences = Influences::Zero();
  double temperature_doubt = 0;
  /// The variances of the white noise, and of the parts that last.
  double white = 0;
  Vector3 lasting = Vector3::Zero();
  /// What of `lasting` is an allowance for the weather that is not known, and so is not learnt from the innovations.
  Vector3 allowance = Vector3::Zero();

  auto fields() { return std::tie(time, value, influences, temperature_doubt, white, lasting, allowance); }
};

/// What a filter expects of a sample.
struct ChannelForecast {
  /// From all that it knows, which includes the noise of the last samples and any movement that has been found.
  double value = 0;
  double variance = 0;
  /// The share of that variance which is new noise, and neither ignorance of the model nor an allowance.
  double noise_share = 1;
  /// The part of `value` that is movement.
  double movement = 0;
  /// From the offset and the influences alone. Its variance includes all the noise.
  double normal = 0;
  double normal_variance = 0;
  /// As `noise_share`, with the allowance counted as noise.
  double fresh_share = 1;
};

/// The evidence of one channel for a step and for a ramp that began at one onset.
struct OnsetEvidence {
  /// Σ signature · innovation / variance, and Σ signature · signatureᵀ / variance; the step first.
  Vector2 score;
  Eigen::Matrix2d information;
};

/// The Kalman filter of one channel: the departure of one sight across, up or along its line. Its model is
///
///     value = offset + responsesᵀ influences + three AR(1) noises + shift + white noise,   d shift / dt = rate.
///
/// Shift and rate are exactly 0 until movement is found, so the filter cannot take movement for normal by itself. For
/// each onset it also carries the signature that a unit step and a unit ramp would leave in its innovations, which
/// gives the generalised likelihood-ratio test of Willsky and Jones. That test allows exactly for the part of a
/// movement which the other states have swallowed meanwhile, and `accept` takes that part back out of them.
struct ChannelFilter {
  enum State : std::uint8_t {
    kOffset,
    kFirstResponse,
    kFirstLasting = kFirstResponse + +kInfluences,
    kShift = kFirstLasting + 3,
    kRate,
    kStates
  };
  using StateVector = Eigen::Matrix<double, kStates, 1>;

  /// Begins at a sample's moment, without taking it. `response_sigmas` are the priors of the responses.
  void begin(const ChannelSample& first, double offset, double offset_variance, const Influences& response_sigmas);
  ChannelForecast forecast(const ChannelSample& sample) const;
  void take(const ChannelSample& sample);

  /// Tests from now on for movement that began `age` seconds before the last sample, in the place of an older onset.
  void test_onset(int onset, double age = 0);
  OnsetEvidence evidence(int onset) const;
  /// Makes the step and the ramp of one onset, with these prior sigmas, a part of the shift and the rate. Ends all
  /// tests.
  void accept(int onset, const Vector2& prior_sigmas);
  /// Takes it as known that there is neither shift nor rate. Ends all tests.
  void deny_movement();

  double first_time = 0;
  double time = 0;
  /// The influences count from those of the first sample.
  Influences origin = Influences::Zero();
  StateVector state = StateVector::Zero();
  Eigen::Matrix<double, kStates, kStates> covariance = decltype(covariance)::Zero();
  /// The errors that a unit step at each onset would have left in the state; and then those of a unit ramp.
  /// A test is valid with any signature, so single precision serves, and halves the memory that an epoch goes through.
  Eigen::Matrix<float, kStates, 2 * kOnsets, Eigen::RowMajor> signatures = decltype(signatures)::Zero();
  /// For each onset: the two scores and the three distinct elements of the information.
  Eigen::Matrix<double, 5, kOnsets, Eigen::RowMajor> sums = decltype(sums)::Zero();

  auto fields() { return std::tie(first_time, time, origin, state, covariance, signatures, sums); }
};

}  // namespace sightline
