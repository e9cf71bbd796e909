#include "monitor/behaviour/channel_filter.h"

namespace sightline {

namespace {

using FilterState = ChannelFilter::StateVector;
using enum ChannelFilter::State;

/// The daily pattern changes with the seasons, by this share of its size in a day, as a random walk.
constexpr double kDailyDrift = 0.03;
/// Likewise the velocity of a point that moves.
constexpr double kRateDrift = 0.05;

// These two take most of a large site's time. They work on `kStates` rows that follow each other in memory.

/// The sum of the rows, each times its factor.
template <int Width, typename Number>
Eigen::Matrix<Number, Width, 1> combination(const Number* rows, const FilterState& factors) {
  using Row = Eigen::Matrix<Number, Width, 1>;
  Row sum = Row::Zero();
  for (int row = 0; row < kStates; ++row) {
    if (factors[row] != 0) sum += static_cast<Number>(factors[row]) * Row::Map(rows + std::ptrdiff_t{row} * Width);
  }
  return sum;
}

/// Takes `taken` times its factor off each of the rows.
template <typename Row>
void subtract_products(typename Row::Scalar* rows, const FilterState& factors, const Row& taken) {
  for (int row = 0; row < kStates; ++row) {
    if (factors[row] != 0)
      Row::Map(rows + row * taken.size()) -= static_cast<typename Row::Scalar>(factors[row]) * taken;
  }
}

/// What becomes of the state between two samples.
struct Transition {
  Transition(const ChannelFilter& filter, const ChannelSample& sample)
      : span(std::max(0.0, sample.time - filter.time)), kept(lasting_share_kept(span)) {
    noise.segment<3>(kFirstLasting) = sample.lasting - sample.lasting.cwiseProduct(kept.cwiseAbs2());
    const auto responses = filter.state.segment<kInfluences>(kFirstResponse);
    noise.segment<4>(kFirstResponse)
        .setConstant(square(kDailyDrift) * responses.head<4>().squaredNorm() / 4 * span / kDay);
    noise[kFirstLasting + 1] +=
        square(sample.temperature_doubt) * responses.segment<5>(kFirstTemperature).squaredNorm();
    rate_noise = square(kRateDrift * filter.state[kRate]) * span / kDay;
    noise[kRate] = rate_noise;
    noise[kShift] = rate_noise * square(span) / 3;
    reading[kOffset] = reading[kShift] = 1;
    reading.segment<kInfluences>(kFirstResponse) = sample.influences - filter.origin;
    reading.segment<3>(kFirstLasting).setOnes();
  }

  template <typename Rows>
  void apply(Rows&& rows) const {
    using Number = typename std::decay_t<Rows>::Scalar;
    for (int part = 0; part < 3; ++part) rows.row(kFirstLasting + part) *= static_cast<Number>(kept[part]);
    rows.row(kShift) += static_cast<Number>(span) * rows.row(kRate);
  }

  double span;
  Vector3 kept;
  FilterState noise = FilterState::Zero();
  double rate_noise = 0;
  /// The sample's value is this times the state.
  FilterState reading = FilterState::Zero();
};

}  // namespace

Vector3 lasting_share_kept(double span) {
  // Nearly all channels of an epoch ask for the same span.
  thread_local std::pair<double, Vector3> last(0, Vector3::Ones());
  if (span != last.first) last = {span, (-span / Vector3(kLastingTimes.data()).array()).exp()};
  return last.second;
}

void ChannelFilter::begin(const ChannelSample& first, double offset, double offset_variance,
                          const Influences& response_sigmas) {
  *this = {.first_time = first.time, .time = first.time, .origin = first.influences};
  state[kOffset] = offset;
  covariance(kOffset, kOffset) = offset_variance;
  covariance.diagonal().segment<kInfluences>(kFirstResponse) = response_sigmas.cwiseAbs2();
  covariance.diagonal().segment<3>(kFirstLasting) = first.lasting;
}

ChannelForecast ChannelFilter::forecast(const ChannelSample& sample) const {
  const Transition step(*this, sample);
  FilterState normal = step.reading;
  normal.tail<kStates - kFirstLasting>().setZero();
  FilterState rest = FilterState::Zero();
  rest.tail<5>() << step.kept, 1, step.span;
  const FilterState with_normal = combination<kStates>(covariance.data(), normal);
  const double of_normal = normal.dot(with_normal);
  const double fresh = sample.white + step.reading.cwiseAbs2().dot(step.noise);
  const double variance = of_normal + 2 * rest.dot(with_normal) +
                          rest.tail<5>().dot(covariance.bottomRightCorner<5, 5>().lazyProduct(rest.tail<5>())) + fresh;
  return {.value = (normal + rest).dot(state),
          .variance = std::max(variance, fresh),
          .noise_share =
              std::min(1.0, 1.5 * (fresh - sample.allowance.dot(Vector3::Ones() - step.kept.cwiseAbs2())) / variance),
          .movement = state[kShift] + step.span * state[kRate],
          .normal = normal.dot(state),
          .normal_variance = of_normal + sample.white + sample.lasting.sum(),
          .fresh_share = std::min(1.0, 1.5 * fresh / variance)};
}

void ChannelFilter::take(const ChannelSample& sample) {
  const Transition step(*this, sample);
  time += step.span;
  step.apply(state);
  step.apply(signatures);
  step.apply(covariance);
  step.apply(covariance.transpose());
  covariance.diagonal() += step.noise;
  covariance(kShift, kRate) += step.rate_noise * step.span / 2;
  covariance(kRate, kShift) = covariance(kShift, kRate);

  const FilterState shared = combination<kStates>(covariance.data(), step.reading);
  const double variance = std::max(0.0, step.reading.dot(shared)) + sample.white;
  const double innovation = sample.value - step.reading.dot(state);
  const FilterState gain = (1 / variance) * shared;
  state += innovation * gain;
  // Written with one vector twice, the covariance stays symmetric to the last bit.
  const FilterState root = std::sqrt(1 / variance) * shared;
  subtract_products(covariance.data(), root, root);
  const auto seen = combination<2 * kOnsets>(signatures.data(), step.reading);
  subtract_products(signatures.data(), gain, seen);
  const double weight = 1 / variance;
  for (int onset = 0; onset < kOnsets; ++onset) {
    const double of_step = seen[onset];
    const double of_ramp = seen[kOnsets + onset];
    sums(0, onset) += weight * of_step * innovation;
    sums(1, onset) += weight * of_ramp * innovation;
    sums(2, onset) += weight * of_step * of_step;
    sums(3, onset) += weight * of_step * of_ramp;
    sums(4, onset) += weight * of_ramp * of_ramp;
  }
}

void ChannelFilter::test_onset(int onset, double age) {
  for (const int column : {onset, kOnsets + onset}) signatures.col(column).setZero();
  signatures(kShift, onset) = signatures(kRate, kOnsets + onset) = 1;
  signatures(kShift, kOnsets + onset) = static_cast<float>(age);
  sums.col(onset).setZero();
}

OnsetEvidence ChannelFilter::evidence(int onset) const {
  const auto own = sums.col(onset);
  return {{own[0], own[1]}, Eigen::Matrix2d{{own[2], own[3]}, {own[3], own[4]}}};
}

void ChannelFilter::accept(int onset, const Vector2& prior_sigmas) {
  auto [score, information] = evidence(onset);
  information.diagonal() += prior_sigmas.cwiseAbs2().cwiseInverse();
  // The step given the ramp, and then the ramp alone: two independent estimates, each with its signature.
  const double coupling = information(0, 1) / information(0, 0);
  const FilterState of_step = signatures.col(onset).cast<double>();
  const FilterState of_ramp = signatures.col(kOnsets + onset).cast<double>() - coupling * of_step;
  const double ramp_information = information(1, 1) - coupling * information(0, 1);
  state += score[0] / information(0, 0) * of_step + (score[1] - coupling * score[0]) / ramp_information * of_ramp;
  for (const FilterState& root :
       {FilterState(of_step / std::sqrt(information(0, 0))), FilterState(of_ramp / std::sqrt(ramp_information))})
    covariance += root.lazyProduct(root.transpose());
  signatures.setZero();
  sums.setZero();
}

void ChannelFilter::deny_movement() {
  for (const int index : {kRate, kShift}) {
    if (const double variance = covariance(index, index); variance > 0) {
      const FilterState root = covariance.col(index) / std::sqrt(variance);
      state -= state[index] / std::sqrt(variance) * root;
      covariance -= root.lazyProduct(root.transpose());
    }
    state[index] = 0;
    covariance.row(index).setZero();
    covariance.col(index).setZero();
  }
  signatures.setZero();
  sums.setZero();
}

}  // namespace sightline
