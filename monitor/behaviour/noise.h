#pragma once

#include <array>
#include <span>
#include <tuple>

#include "monitor/behaviour/channel_filter.h"

namespace sightline {

// How large a channel's noise is, and how long it lasts, are learnt from its filter's innovations. If the model is
// right, those are white with unit variance. If they are too large, its level is raised; if their fading sums over
// some time are too large, so is the part of the noise that lasts that long. One channel has too few samples for all
// that, so like channels learn together, and each only learns how it differs from them.

/// A factor on a variance that is the running mean of its estimates.
struct LearntFactor {
  /// `ratio` is the variance that was seen over the one that was expected. Older estimates fade beyond `most_weight`.
  void learn(double ratio, double own_weight, double most_weight);

  double value = 1;
  double weight = 0;

  auto fields() { return std::tie(value, weight); }
};

/// What one channel has learnt of its own noise.
struct ChannelNoise {
  /// By quarter of the day.
  std::array<LearntFactor, 4> level{{{1, 15}, {1, 15}, {1, 15}, {1, 15}}};
  /// The fading sums of its innovations over `kLastingTimes`, and their variances.
  Vector3 sums = Vector3::Zero();
  Vector3 sum_variances = Vector3::Zero();

  auto fields() { return std::tie(level, sums, sum_variances); }
};

/// What the noise of a sample would be if the instrument kept its stated sigmas, as variances.
struct StatedNoise {
  /// Of the reading, and of the station's terms that were taken out of it.
  double reading = 0;
  /// What the air and the structure usually add to the parts that last.
  double physical = 0;
  /// What this sample has in addition, because reference points are missing.
  double extra = 0;
};

/// One channel's innovation in an epoch, in its own sigmas.
struct NoiseLesson {
  ChannelNoise* channel = nullptr;
  double innovation = 0;
  double noise_share = 1;
  /// The share of its lasting noise that is no allowance.
  double lasting_share = 1;
  /// It is no sample that is held back as a possible blunder or step.
  bool ordinary = true;
};

/// What the like channels of one station have learnt together.
struct NoisePool {
  /// Fills in the variances of a sample, whose time must be set.
  void describe(const ChannelNoise& channel, const StatedNoise& stated, ChannelSample& sample) const;
  /// Returns by what factor the variances of this epoch are plainly too small, as in a sudden shimmer; mostly 1. The
  /// factor is bounded, so that a movement of most points does not pass for a rough epoch.
  double roughness(std::vector<double> squared_innovations) const;
  void learn(double now, std::span<const NoiseLesson> lessons, double epoch_roughness);
  /// `excess` is by how much the mean squares of the fading sums exceed that of the innovations, over `span` seconds.
  void learn_shares(const Vector3& excess, double span);

  /// By eighth of the day. One that has not been seen yet is `latest_level`.
  std::array<LearntFactor, 8> level{};
  double latest_level = 1;
  /// Below this the readings would be far better than their stated sigmas.
  double least_level = 0.875;
  /// The shares of the white noise and of the lasting parts in the level.
  double white = 0.8;
  Vector3 lasting{0.2, 0.8, 0.15};
  double first_time = kMissing;
  double time = kMissing;
  int epochs = 0;

  auto fields() { return std::tie(level, latest_level, least_level, white, lasting, first_time, time, epochs); }
};

}  // namespace sightline
