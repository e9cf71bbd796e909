#include "monitor/watch/tracker.h"

#include <utility>

#include "monitor/form_tests.h"

namespace sightline {
namespace {

using Sample = KalmanFilter::Sample;

/// Between two epochs whose times are equal, or in the wrong order because the clock was set back.
constexpr double kLeastInterval = 1e-3;
/// The level at which a sample is held back from the filter.
constexpr double kSurpriseLevel = 1e-5;

/// Along an axis that a point lacks or the datum holds, its displacement is 0 and any small variance will do.
/// Only the upper triangle counts, so a stored covariance gives the same track to the last bit.
Matrix3 regular(const Matrix3& covariance, const PointChange& point) {
  return Matrix3(covariance.selfadjointView<Eigen::Upper>()) + 1e-6 * point.covariance.trace() * Matrix3::Identity();
}

/// The same in whatever order the points come, and in every version of the program.
std::uint32_t datum_digest(const std::vector<PointChange>& points) {
  std::uint32_t sum = 0;
  for (const PointChange& point : points) {
    std::uint32_t own = 2166136261U;
    for (const unsigned char c : point.id) own = (own ^ c) * 16777619U;
    sum += point.stable ? own : 0;
  }
  return sum;
}

/// When other points carry the datum, the reference's error changes for good, and would pass for creep. Its change is
/// about that of its covariance, and the track's past is made less certain by more than that.
void follow_datum(Track& track, std::uint32_t datum, const Matrix3& shared) {
  if (track.samples == 0) {
    track.cumulative.mean_covariance = shared;
  } else if (datum != track.datum) {
    const Matrix3 jump = 2 * (shared - track.shared_covariance).norm() * Matrix3::Identity() + 0.1 * shared;
    track.cumulative.mean_covariance += jump;
    track.filter.covariance.topLeftCorner<3, 3>() += jump;
  }
  track.datum = datum;
  track.shared_covariance = shared;
}

void filter_sample(Track& track, Sample sample, int smoothing, double limit) {
  if (track.samples++ == 0) {
    track.first_time = sample.time;
    track.held = sample;
    return;
  }
  sample.time = std::max(sample.time, (track.held ? track.held->time : track.filter.time) + kLeastInterval);
  const std::optional<Sample> held = std::exchange(track.held, std::nullopt);
  if (held && track.samples == 2) {
    track.filter = KalmanFilter::through(*held, sample);
    return;
  }
  // A filter's memory is the fourth root of the ratio of its two noises.
  const double interval = (sample.time - track.first_time) / (track.samples - 1);
  const Matrix3 wander = sample.covariance / (std::pow(interval, 3) * std::pow(smoothing, 4));
  KalmanFilter next = track.filter;
  next.predict(sample.time, wander);
  if (next.surprise(sample) > limit) {
    if (!held) {
      track.held = sample;
      return;
    }
    next = track.filter;
    next.predict(held->time, wander);
    next.covariance.topLeftCorner<3, 3>().diagonal().array() += 100 * (held->position - next.position()).squaredNorm();
    next.update(*held);
    next.predict(sample.time, wander);
    if (next.surprise(sample) > limit) {
      track.filter = KalmanFilter::through(*held, sample);
      return;
    }
  }
  next.update(sample);
  track.filter = next;
}

}  // namespace

std::vector<Trend> follow(Tracks& tracks, double time, const std::vector<PointChange>& points, int variance_dof,
                          const WatchOptions& options) {
  const double level = level_for_each(options.family_alpha(), count(points));
  const int memories = count(CumulativeTest::kMemories);
  const FormTests<3> single(level, variance_dof);
  const FormTests<3> creep(level / memories, variance_dof);
  const FormTests<3> surprising(kSurpriseLevel, variance_dof);
  const std::uint32_t datum = datum_digest(points);
  std::vector<Trend> trends(points.size());
  for (int i = 0; i < count(points); ++i) {
    const PointChange& point = points[i];
    const int dof = point.test.dof;
    if (dof == 0) continue;
    const Matrix3 own = regular(point.covariance - point.shared_covariance, point);
    Track& track = tracks[point.id];
    follow_datum(track, datum, regular(point.shared_covariance, point));
    // A blunder or a step is a matter for the single epoch's test.
    if (track.cumulative.surprise(point.displacement, own) <= single.limit(dof))
      track.cumulative.add(point.displacement, own);
    filter_sample(track, {time, point.displacement, own}, options.smoothing, surprising.limit(dof));

    Trend& trend = trends[i];
    trend.creep_test = creep.test(track.cumulative.statistic(), dof);
    // The statistic is the largest of the memories' forms.
    trend.creep_test.p_value = std::min(1.0, memories * trend.creep_test.p_value);
    if (track.samples < 2) continue;
    trend.displacement = track.filter.position();
    trend.covariance = track.filter.covariance.topLeftCorner<3, 3>() + point.shared_covariance;
    trend.velocity = track.filter.velocity();
    trend.velocity_covariance = track.filter.covariance.bottomRightCorner<3, 3>();
    trend.velocity_test = single.test(trend.velocity.dot(weight_of(trend.velocity_covariance) * trend.velocity), dof);
  }
  return trends;
}

}  // namespace sightline
