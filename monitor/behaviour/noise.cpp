#include "monitor/behaviour/noise.h"

namespace sightline {

namespace {

/// The median of χ² with one degree of freedom.
constexpr double kMedianSquare = 0.455;
/// One blunder or one moving point must teach little.
constexpr double kLargestSquare = 12;
constexpr double kLargestSumSquare = 5;
/// The readings are never taken to be better than this share of their stated variance, nor their white part than this.
constexpr double kLeastTotal = 0.7;
constexpr double kLeastWhite = 0.05;
/// So long the responses can still take up nearly any noise that lasts.
constexpr double kFirstLook = 2 * kDay;

template <std::size_t Parts>
std::size_t part_of_day(double time) {
  const double days = time / kDay;
  return std::min(Parts - 1, static_cast<std::size_t>(Parts * (days - std::floor(days))));
}

/// Adds an innovation to a channel's fading sums, and returns their squares in their own variances.
Vector3 add_to_sums(ChannelNoise& channel, double innovation, const Vector3& kept) {
  channel.sums = kept.cwiseProduct(channel.sums).array() + innovation;
  channel.sum_variances = kept.cwiseAbs2().cwiseProduct(channel.sum_variances).array() + 1;
  return channel.sums.cwiseAbs2().cwiseQuotient(channel.sum_variances);
}

}  // namespace

void LearntFactor::learn(double ratio, double own_weight, double most_weight) {
  // The first estimates were made with a worse model, so they fade a little from the start.
  weight = std::min(weight, most_weight) + 0.6 * own_weight;
  if (weight > 0) value = std::clamp(value * (1 + std::min(own_weight / weight, 0.8) * (ratio - 1)), 1e-2, 1e6);
}

void NoisePool::describe(const ChannelNoise& channel, const StatedNoise& stated, ChannelSample& sample) const {
  const LearntFactor& shared = level[part_of_day<8>(sample.time)];
  const double learnt =
      (shared.weight > 0 ? shared.value : latest_level) * channel.level[part_of_day<4>(sample.time)].value;
  const double factor = std::max(learnt, least_level);
  sample.white = std::max(factor * white, kLeastWhite) * stated.reading + stated.extra;
  sample.lasting = factor * (stated.reading + stated.physical) * lasting;
  sample.lasting[1] += stated.extra;
}

double NoisePool::roughness(std::vector<double> squared_innovations) const {
  if (count(squared_innovations) < 3) return 1;
  const double chance = 1 + 2.5 / std::sqrt(count(squared_innovations));
  return std::clamp(median(std::move(squared_innovations)) / kMedianSquare / chance, 1.0, 4 + 20.0 / (1 + epochs));
}

void NoisePool::learn(double now, std::span<const NoiseLesson> lessons, double epoch_roughness) {
  if (lessons.empty()) return;
  const double span = known(time) ? now - time : 0;
  time = now;
  if (epochs++ == 0) first_time = now;
  // The priors are wider than most sites need, so an innovation that they dominate understates the noise.
  const auto square_of = [&](const NoiseLesson& lesson) {
    return std::min(square(lesson.innovation) / (0.3 + 0.7 * lesson.noise_share), kLargestSquare * epoch_roughness);
  };
  double weight = 0;
  double mean_square = 0;
  for (const NoiseLesson& lesson : lessons) {
    weight += square(lesson.noise_share);
    mean_square += square(lesson.noise_share) * square_of(lesson);
  }
  mean_square /= weight;

  // A week's worth of samples is remembered, so the level follows the seasons.
  LearntFactor& shared = level[part_of_day<8>(now)];
  if (shared.weight == 0) shared = {latest_level, 10};
  shared.learn(mean_square, weight,
               std::max(200.0, count(lessons) * std::min(200.0, 7 * 3 * kHour / std::max(span, 1.0))));
  latest_level = shared.value;

  const Vector3 kept = lasting_share_kept(span);
  const double of_pool = 1 + (mean_square - 1) * weight / (weight + 5);
  Vector3 excess = Vector3::Zero();
  double lasting_weight = 0;
  for (const NoiseLesson& lesson : lessons) {
    for (std::size_t part = 0; part < lesson.channel->level.size(); ++part) {
      const double own_weight = square(lesson.noise_share) * (part == part_of_day<4>(now) ? 1 : 0.25);
      lesson.channel->level[part].learn(square_of(lesson) / of_pool, own_weight, 300);
    }
    if (!lesson.ordinary) continue;
    const Vector3 squares = add_to_sums(*lesson.channel, lesson.innovation / std::sqrt(epoch_roughness), kept);
    lasting_weight += square(lesson.lasting_share);
    excess += square(lesson.lasting_share) * (squares.cwiseMin(kLargestSumSquare).array() -
                                              std::min(square(lesson.innovation) / epoch_roughness, kLargestSumSquare))
                                                 .matrix();
  }
  learn_shares(excess / (lasting_weight + 6), span);
  // Noise that outlasts the series so far has not been seen, so it cannot make up for white noise.
  least_level = kLeastTotal / (white + lasting.dot(Vector3::Ones() - lasting_share_kept(time - first_time)));
}

void NoisePool::learn_shares(const Vector3& excess, double span) {
  const Vector3 renewed =
      Vector3::NullaryExpr([&](Eigen::Index part) { return -std::expm1(-span / kLastingTimes[part]); });
  const auto of_one_epoch = [&] { return white + lasting.dot(renewed.cwiseProduct(Vector3::Constant(2) - renewed)); };
  const double before = of_one_epoch();
  for (int part = 0; part < 3; ++part) {
    // A part, with the slower ones, grows against the faster ones if its sums are larger than theirs. Each time
    // constant that passes gives each channel about one independent sum.
    const double seen = (time - first_time) / kLastingTimes[part];
    const double push = excess[part] - (part > 0 ? excess[part - 1] : 0);
    // At first the offset and the responses swallow the slow noise, which therefore looks smaller than it is.
    if (push < 0 && time - first_time < kFirstLook) continue;
    const double gain = 3 * renewed[part] / std::sqrt(1 + std::min(seen, 100.0));
    lasting.tail(3 - part) *= std::exp(std::clamp(gain * push, -0.3, 0.3));
  }
  white = std::max(white, 0.1 * of_one_epoch());
  lasting = lasting.cwiseMax(white * Vector3(0.02, 0.01, 0.002));
  // Creep of many points at once must not become the weather.
  lasting[2] = std::min(lasting[2], 0.5 * (white + lasting[0] + lasting[1]));
  const double scale = before / of_one_epoch();
  white *= scale;
  lasting *= scale;
}

}  // namespace sightline
