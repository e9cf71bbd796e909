#include "app/analysis/stored_series.h"

#include <fmt/format.h>

#include <map>
#include <utility>

#include "adjust/transform/transformation.h"
#include "core/ellipsoid.h"
#include "core/errors.h"
#include "core/similarity.h"
#include "core/text.h"

namespace sightline {
namespace {

using Displacements = std::vector<StoredDisplacement>;

/// The places in two references of the points that are stable in both.
struct Ties {
  Ties(const Displacements& earlier, const Displacements& later) {
    for (const StoredDisplacement& point : later) axes |= point.stable ? point.axes : 0;
    from.planar = to.planar = axes == kPlan;
    for (const StoredDisplacement& point : later) {
      const auto same = std::ranges::find(earlier, point.point, &StoredDisplacement::point);
      if (same == earlier.end() || !same->stable || !point.stable || (same->axes & point.axes) != axes) continue;
      from.positions.push_back(point.position);
      to.positions.push_back(same->position);
      variances.push_back(point.covariance.trace() + same->covariance.trace());
    }
  }

  Axes axes = 0;
  PointSet from;
  PointSet to;
  /// Of the length of each misfit.
  std::vector<double> variances;
};

/// From the later frame to the earlier, with the fewest freedoms that leave misfits within their sigmas. A target that
/// was reseated between the two is rejected.
std::optional<Similarity> join(const Ties& ties) {
  if (ties.from.size() < 3) return std::nullopt;
  if (ties.axes == kHeight) {
    std::vector<double> rises(ties.from.size());
    for (int i = 0; i < count(rises); ++i) rises[i] = ties.to.positions[i].z() - ties.from.positions[i].z();
    return Similarity{.shift = {0, 0, median(rises)}};
  }
  for (const auto& [model, levelled] : {std::pair(TransformModel::rigid, true),
                                        {TransformModel::rigid, false},
                                        {TransformModel::similarity, true},
                                        {TransformModel::similarity, false}}) {
    try {
      const TransformFit fit =
          fit_transformation(ties.from, ties.to, {.model = model, .levelled = levelled, .snoop = true, .alpha = 0.001});
      if (square(fit.rms) > 2 * median(ties.variances)) continue;
      const TransformParameters found(fit.transformation);
      return Similarity{found.rotation, found.translation, found.scale.value};
    } catch (const GeometryError&) {
      return std::nullopt;
    }
  }
  return std::nullopt;
}

class Collector {
 public:
  Collector(SigmaSpread& sigmas, std::vector<std::string>& warnings) : sigmas_(sigmas), warnings_(warnings) {}

  void add(const EpochVerdict& verdict, Displacements points, double temperature) {
    if (!last_.empty() && verdict.reference != reference_) change_reference(verdict.reference, points);
    for (const StoredDisplacement& point : points) {
      const Vector3 place = frame_.apply_partly(restricted(point.position + point.displacement, point.axes, kMissing));
      rows_[point.point].push_back({verdict.time, place, temperature});
      sigmas_.add(point.point, (point.covariance - point.shared_covariance).diagonal().cwiseSqrt());
    }
    reference_ = verdict.reference;
    last_ = std::move(points);
  }

  std::vector<PointHistory> histories() {
    std::vector<PointHistory> all;
    for (auto& [id, rows] : rows_) {
      // A clock that was set back leaves epochs out of order.
      std::ranges::stable_sort(rows, {}, &Row::time);
      PointHistory& point = all.emplace_back(PointHistory{id});
      for (const Row& row : std::exchange(rows, {})) {
        if (!point.times.empty() && row.time == point.times.back()) continue;
        point.times.push_back(row.time);
        for (int axis = 0; axis < 3; ++axis) point.coordinates[axis].push_back(row.place[axis]);
        point.temperatures.push_back(row.temperature);
      }
    }
    return all;
  }

 private:
  struct Row {
    double time = 0;
    Vector3 place;
    double temperature = kMissing;
  };

  void change_reference(int epoch, const Displacements& points) {
    const std::optional<Similarity> motion = join(Ties(last_, points));
    frame_ = motion ? frame_.after(*motion) : Similarity();
    if (!motion) rows_.clear();
    warnings_.push_back(
        fmt::format("a new reference begins with epoch {}, ", epoch) +
        (motion ? "and was fitted to the one before on the stable points; a small step there may come from that"
                : fmt::format("and no 3 stable points tie it to the one before, so the earlier epochs are left out; "
                              "--to {} analyses those",
                              epoch - 1)));
  }

  SigmaSpread& sigmas_;
  std::vector<std::string>& warnings_;
  std::map<std::string, std::vector<Row>> rows_;
  /// Of the last epoch; and from the frame of its reference to that of the series.
  int reference_ = 0;
  Displacements last_;
  Similarity frame_;
};

}  // namespace

std::vector<PointHistory> stored_series(const Store& store, int run, const EpochRange& range, SigmaSpread& sigmas,
                                        std::vector<std::string>& warnings) {
  const Results results(store.database());
  Collector collector(sigmas, warnings);
  int left_out = 0;
  store.database().snapshot([&] {
    Statement weather(store.database(), "SELECT avg(temperature) FROM sightings WHERE epoch = ?");
    results.each_verdict(run, range, [&](const EpochVerdict& verdict) {
      Displacements points = results.displacements(verdict);
      const bool usable = verdict.failure.empty() && (verdict.datum_found || points.empty());
      left_out += usable ? 0 : 1;
      if (!usable || points.empty()) return;
      collector.add(verdict, std::move(points), weather.with(verdict.epoch).next() ? weather.number(0) : kMissing);
    });
  });
  if (left_out > 0)
    warnings.push_back("left out for lack of a result or a stable datum: " + counted(left_out, "epoch"));
  return collector.histories();
}

}  // namespace sightline
