#pragma once

#include <optional>
#include <span>
#include <tuple>
#include <vector>

#include "core/distributions.h"
#include "core/network.h"
#include "monitor/behaviour/noise.h"
#include "monitor/series/failure.h"

namespace sightline {

/// All that has been learnt of one component of one sight.
struct SightChannel {
  /// Nothing until it has been read.
  bool begun = false;
  ChannelFilter filter;
  ChannelNoise noise;
  /// A sample that surprised the filter, and waits for the next to tell a blunder from a step.
  std::optional<ChannelSample> held;

  auto fields() { return std::tie(begun, filter, noise, held); }
};

/// One channel of a point in one epoch.
struct ChannelLook {
  SightChannel* channel = nullptr;
  /// The direction in which it sees the point move.
  Vector3 direction;
  /// False if it was not read, or is not to be believed. The rest is then not set.
  bool read = false;
  ChannelSample sample;
  ChannelForecast forecast;

  double innovation() const { return sample.value - forecast.value; }
};

/// Sums up what channels say about one vector, such as a displacement.
struct VectorFit {
  void add(const Vector3& direction, double value, double variance) {
    add_weighted(direction, value / variance, 1 / variance);
  }
  void add_weighted(const Vector3& direction, double score, double information) {
    for (int column = 0; column < 3; ++column) {
      for (int row = 0; row < 3; ++row) normal(row, column) += information * (direction[row] * direction[column]);
    }
    right += score * direction;
  }
  /// The covariance of the vector, which is 0 outside `axes`; nothing if the channels do not determine it on those.
  std::optional<Matrix3> covariance(Axes axes) const;
  /// The vector's quadratic form; 0 if it is not determined.
  double form(Axes axes) const;

  Matrix3 normal = Matrix3::Zero();
  Vector3 right = Vector3::Zero();
};

/// How a point departs from its normal behaviour.
enum class MovementKind : std::uint8_t { none, creep, step };

/// What one epoch and the point's past say together. Vectors are 0 outside the point's axes.
struct Trend {
  /// This epoch's displacement less what the weather and the time of day explain, and how far it may be from 0.
  Vector3 unexplained = Vector3::Constant(kMissing);
  Matrix3 expected_covariance = Matrix3::Zero();
  /// Of this epoch against the forecast from all before it, and the covariance that it rests on.
  ChiSquareTest surprise;
  Matrix3 surprise_covariance = Matrix3::Zero();

  /// What has been found, by this epoch alone if `looks` is 1.
  MovementKind motion = MovementKind::none;
  int looks = 0;
  /// The epoch is surprising, but in another way than the one before: both may be blunders.
  bool contradicted = false;

  /// The lasting part of the unexplained displacement, and its velocity. Missing at first.
  Vector3 displacement = Vector3::Constant(kMissing);
  Matrix3 covariance = Matrix3::Zero();
  Vector3 velocity = Vector3::Constant(kMissing);
  Matrix3 velocity_covariance = Matrix3::Zero();
  ChiSquareTest velocity_test;
  /// Of the likeliest step or ramp that has not been accepted yet; or, once one has, of `displacement`.
  ChiSquareTest creep_test;
  /// Only while the point plainly accelerates.
  std::optional<FailureForecast> failure;
};

/// The rates of false findings for one point and epoch, with the limits that follow from them for 1 to 3 axes.
struct MovementLevels {
  MovementLevels(double of_steps, double of_creep, double usual_interval);

  double step;
  double creep;
  std::array<double, 4> step_limit{};
  std::array<double, 4> creep_limit{};
  /// Beyond this a sample is held back.
  std::array<double, 4> surprise_limit{};

  /// The usual time between epochs, and about how many of them a velocity is averaged over while nothing is found.
  double interval = 0;
  int smoothing = 20;
  /// A factor on the limits for a step, above 1 while a site is rougher than the priors expect.
  double caution = 1;
  /// By how much more than white noise each part of the lasting noise counts in a long mean.
  Vector3 lasting_factors;
};

/// Decides whether one point moves, from all the channels that see it.
///
/// Onsets are kept under test at ages that roughly double, so a step is found at once, and creep as soon as any
/// stretch of the past shows it. What is found becomes a part of the channels' filters, and the tests begin anew. So
/// they go on learning, follow a velocity that changes, and see a second step. The point counts as moved until it is
/// plainly back.
struct MovementTracker {
  /// Tests an epoch, and lets the channels take it. The channels that were read must determine the point's `axes`.
  Trend take(std::span<ChannelLook> looks, Axes axes, const MovementLevels& levels);
  /// Gives a new channel, which sees the point move in this direction, the movement that has been found so far.
  void share_motion(ChannelFilter& filter, const Vector3& direction) const;
  /// The same for one whose offset is known from the point's place, so that it also tests the onsets of the past.
  void enlist(ChannelFilter& filter, const Vector3& direction) const;
  bool holds_sample() const { return surprises > 0; }

  struct Onset {
    /// The samples since then, and the time of the last one before; 0 samples if it is not in use.
    int samples = 0;
    double time = 0;

    auto fields() { return std::tie(samples, time); }
  };
  /// The mean of some epochs' unexplained displacements.
  struct PastDisplacement {
    double time = 0;
    double weight = 0;
    Vector3 value = Vector3::Zero();

    auto fields() { return std::tie(time, weight, value); }
  };

  std::array<Onset, kOnsets> onsets{};
  /// Since the tests began anew, and the time of the last.
  int samples = 0;
  double time = kMissing;
  /// Surprising epochs in a row; and of the last one its departure and whether that was significant by itself.
  int surprises = 0;
  Vector3 held_departure = Vector3::Zero();
  bool held_significant = false;
  double held_limit_factor = 1;

  /// When the movement was found, and what it is.
  double found = kMissing;
  MovementKind motion = MovementKind::none;
  /// The epochs that it rests on, its largest size, and the epochs in a row in which the point seemed to be back.
  int motion_looks = 0;
  double peak = 0;
  int back = 0;
  /// The lasting displacement and its velocity at `time`.
  Vector3 shift = Vector3::Zero();
  Vector3 rate = Vector3::Zero();
  /// Since the point was last back from a movement, with the older epochs merged.
  std::vector<PastDisplacement> past;

  auto fields() {
    return std::tie(onsets, samples, time, surprises, held_departure, held_significant, held_limit_factor, found,
                    motion, motion_looks, peak, back, shift, rate, past);
  }
};

}  // namespace sightline
