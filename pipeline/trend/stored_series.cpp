#include "pipeline/trend/stored_series.h"

#include <fmt/format.h>

#include <map>
#include <utility>

#include "core/ellipsoid.h"
#include "core/errors.h"
#include "core/similarity.h"
#include "core/text.h"
#include "monitor/series/reference_ties.h"

namespace sightline {
namespace {

using StoredPoints = std::vector<StoredDisplacement>;

ReferenceTies ties_between(const StoredPoints& earlier, const StoredPoints& later) {
  ReferenceTies ties;
  for (const StoredDisplacement& point : later) ties.axes |= point.stable ? point.axes : 0;
  ties.from.planar = ties.to.planar = ties.axes == kPlan;
  for (const StoredDisplacement& point : later) {
    const auto same = std::ranges::find(earlier, point.point, &StoredDisplacement::point);
    if (same == earlier.end() || !same->stable || !point.stable || (same->axes & point.axes) != ties.axes) continue;
    ties.from.positions.push_back(point.position);
    ties.to.positions.push_back(same->position);
    ties.variances.push_back(point.covariance.trace() + same->covariance.trace());
  }
  return ties;
}

class Collector {
 public:
  explicit Collector(Diagnostics& warnings) : warnings_(warnings) {}

  void add(const EpochVerdict& verdict, StoredPoints points, double temperature) {
    if (!last_.empty() && verdict.reference != reference_) change_reference(verdict.reference, points);
    for (const StoredDisplacement& point : points) {
      const Vector3 place = frame_.apply_partly(restricted(point.position + point.displacement, point.axes, kMissing));
      rows_[point.point].push_back(
          {verdict.time, place, sigmas_of(point.covariance - point.shared_covariance, point.axes), temperature});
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
        for (int axis = 0; axis < 3; ++axis) {
          point.coordinates[axis].push_back(row.place[axis]);
          point.sigmas[axis].push_back(row.sigmas[axis]);
        }
        point.temperatures.push_back(row.temperature);
      }
    }
    return all;
  }

 private:
  struct Row {
    double time = 0;
    Vector3 place;
    Vector3 sigmas;
    double temperature = kMissing;
  };

  void change_reference(int epoch, const StoredPoints& points) {
    const std::optional<Similarity> motion = join_references(ties_between(last_, points));
    frame_ = motion ? frame_.after(*motion) : Similarity();
    if (!motion) rows_.clear();
    warnings_.add(
        "reference_renewed",
        fmt::format("a new reference begins with epoch {}, ", epoch) +
            (motion
                 ? "and was fitted to the one before on the stable points; a small step there may come from that"
                 : fmt::format("and no 3 stable points tie it to the one before, so the earlier epochs are left out; "
                               "--to {} analyses those",
                               epoch - 1)));
  }

  Diagnostics& warnings_;
  std::map<std::string, std::vector<Row>> rows_;
  /// Of the last epoch; and from the frame of its reference to that of the series.
  int reference_ = 0;
  StoredPoints last_;
  Similarity frame_;
};

}  // namespace

std::vector<PointHistory> stored_series(const Store& store, int run, const EpochRange& range, Diagnostics& warnings) {
  const Results results(store.database());
  Collector collector(warnings);
  int left_out = 0;
  store.database().snapshot([&] {
    Statement weather(store.database(), "SELECT avg(temperature) FROM sightings WHERE epoch = ?");
    results.each_verdict(run, range, [&](const EpochVerdict& verdict) {
      StoredPoints points = results.displacements(verdict);
      const bool usable = verdict.failure.empty() && (verdict.datum_found || points.empty());
      left_out += usable ? 0 : 1;
      if (!usable || points.empty()) return;
      collector.add(verdict, std::move(points), weather.with(verdict.epoch).next() ? weather.number(0) : kMissing);
    });
  });
  if (left_out > 0)
    warnings.add("epochs_left_out", "left out for lack of a result or a stable datum: " + counted(left_out, "epoch"));
  return collector.histories();
}

}  // namespace sightline
