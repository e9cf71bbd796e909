#include "fitting/solve/zones.h"

#include <fmt/format.h>

#include <random>

#include "core/errors.h"
#include "core/lists.h"
#include "fitting/solve/gauss_helmert.h"
#include "fitting/solve/minimax.h"

namespace sightline {
namespace {

struct Zone {
  Surface surface;
  /// What is minimised: half the width, the circumscribed radius, or minus the inscribed one.
  double size = kInfinity;
};

class ZoneSearch {
 public:
  ZoneSearch(const Surface& least_squares, const FitOptions& options, double spread)
      : start_(least_squares),
        criterion_(options.criterion),
        parameters_(zone_parameters(least_squares, options)),
        rounding_(1e-15 * (spread + least_squares.centre.norm())) {
    if (criterion_ != Criterion::minimum_zone) std::erase(parameters_, kGrowth);
  }

  double rounding() const { return rounding_; }

  /// Moves a surface along its normals into the middle of the points, or until it touches them.
  Zone tighten(const Surface& surface, const std::vector<Vector3>& points) const {
    const auto [low, high] = deviation_range(surface, points);
    const std::optional<Parameter> along_normals = surface.offset_parameter();
    if (surface.is_spatial_line() || !along_normals) return {surface, std::max(high, -low)};
    const Parameter offset = *along_normals;
    if (criterion_ == Criterion::minimum_zone) return {surface.moved(offset, (low + high) / 2), (high - low) / 2};
    const bool inside = criterion_ == Criterion::inscribed;
    const Surface touching = surface.moved(offset, inside ? low : high);
    return {touching, inside ? -touching.radius : touching.radius};
  }

  Zone descend(const Surface& from, const std::vector<Vector3>& points) const {
    const bool two_sided = criterion_ == Criterion::minimum_zone;
    const double sign = criterion_ == Criterion::inscribed ? -1 : 1;
    Zone zone = tighten(from, points);
    Conditions linear = linearise(zone.surface, points);
    const Matrix scaling = unit_steps(linear);
    double trust = 2 * linear.misclosure.cwiseAbs().maxCoeff();
    for (int iteration = 0; iteration < 300 && trust > rounding_; ++iteration) {
      const Minimax best = minimax(sign * linear.misclosure, sign * product(linear.design, scaling),
                                   two_sided ? linear.per_point : 0, trust);
      const double promised = (two_sided ? zone.size : 0) - best.largest;
      if (promised <= rounding_ + (two_sided ? 1e-11 * zone.size : 0)) break;
      const Zone trial = tighten(zone.surface.moved(full_step(scaling * best.step, parameters_)), points);
      const double ratio = (zone.size - trial.size) / promised;
      const double length = best.step.cwiseAbs().maxCoeff();
      if (!(ratio > 0.25)) trust = length / 4;
      if (ratio > 0.7) trust = std::max(trust, 2 * length);
      if (!(ratio > 0)) continue;
      zone = trial;
      if (escaped(zone.surface)) return {};
      linear = linearise(zone.surface, points);
    }
    return zone;
  }

  /// A surface in a narrower zone is within that zone's width of the least-squares one, in the root mean square.
  Zone search(Zone best, const std::vector<Vector3>& points) const {
    const Conditions linear = linearise(start_, points);
    const Matrix scaling = unit_steps(linear);
    const double width = form_of(start_, points);
    std::mt19937 random(1);
    std::normal_distribution normal;
    double bend = 0;
    for (int tries = 0; width > 100 * rounding_ && tries < std::clamp(3000 * bend, 12.0, 400.0); ++tries) {
      const Vector heading = Vector::NullaryExpr(count(parameters_), [&] { return normal(random); }).normalized();
      const Vector step = scaling * heading * width * std::array{0.15, 0.3, 0.6, 1.2}[tries % 4];
      const Surface from = start_.moved(full_step(step, parameters_));
      const Vector error = linearise(from, points).misclosure - linear.misclosure - linear.design * step;
      bend = std::max(bend, error.cwiseAbs().maxCoeff() / width);
      const Zone found = descend(from, points);
      if (found.size < best.size - rounding_) best = found;
    }
    return best;
  }

 private:
  Conditions linearise(const Surface& surface, const std::vector<Vector3>& points) const {
    return conditions_of(surface, parameters_, points, surface.form_conditions());
  }

  /// Steps that each move the surface by one unit, in the root mean square over the points.
  static Matrix unit_steps(const Conditions& linear) {
    return orthonormalising(linear.design) * std::sqrt(rows(linear.design) / static_cast<double>(linear.per_point));
  }

  /// An inscribed surface that slips out between the points grows without end.
  bool escaped(const Surface& surface) const {
    const Vector3 shift = surface.shape(Vector3::Zero(), 0).point - start_.shape(Vector3::Zero(), 0).point;
    return criterion_ == Criterion::inscribed &&
           (shift.norm() > start_.radius || surface.direction().dot(start_.direction()) < 0.9);
  }

  Surface start_;
  Criterion criterion_;
  std::vector<int> parameters_;
  double rounding_;
};

/// Adds the points that lie farthest beyond the deviations of the working set, on the sides that count.
bool add_outside(const Surface& surface, const std::vector<Vector3>& points, Criterion criterion, double margin,
                 std::vector<Vector3>& working) {
  auto [low, high] = deviation_range(surface, working);
  if (criterion == Criterion::circumscribed || surface.is_spatial_line()) low = -kInfinity;
  if (criterion == Criterion::inscribed) high = kInfinity;
  std::array<std::vector<std::pair<double, int>>, 2> outside;
  std::vector<double> deviations(points.size());
  surface.deviations(points, deviations);
  for (int i = 0; i < count(points); ++i) {
    const double deviation = deviations[i];
    if (deviation < low - margin) outside[0].emplace_back(deviation, i);
    if (deviation > high + margin) outside[1].emplace_back(-deviation, i);
  }
  for (auto& side : outside) {
    const int taken = std::min(count(side), 24);
    std::partial_sort(side.begin(), side.begin() + taken, side.end());
    for (int k = 0; k < taken; ++k) working.push_back(points[side[k].second]);
  }
  return !outside[0].empty() || !outside[1].empty();
}

}  // namespace

std::vector<int> zone_parameters(const Surface& surface, const FitOptions& options) {
  std::vector<int> parameters = free_parameters(surface, options);
  if (is_ring(surface.kind))
    std::erase_if(parameters, [](int parameter) { return parameter >= kShiftW && parameter <= kTiltV; });
  return parameters;
}

std::pair<double, double> deviation_range(const Surface& surface, const std::vector<Vector3>& points) {
  double low = kInfinity;
  double high = -kInfinity;
  std::array<double, 256> batch{};
  for (std::size_t first = 0; first < points.size(); first += batch.size()) {
    const std::size_t taken = std::min(batch.size(), points.size() - first);
    surface.deviations(std::span(points).subspan(first, taken), batch);
    for (const double deviation : std::span(batch).first(taken)) {
      low = std::min(low, deviation);
      high = std::max(high, deviation);
    }
  }
  // A surface whose sizes are impossible has no distances.
  if (low > high) return {-kInfinity, kInfinity};
  return {low, high};
}

double form_of(const Surface& surface, const std::vector<Vector3>& points) {
  const auto [low, high] = deviation_range(surface, points);
  return surface.is_spatial_line() ? 2 * high : high - low;
}

Surface fit_zone(const Surface& least_squares, const std::vector<Vector3>& points, const FitOptions& options,
                 bool search) {
  const ZoneSearch zones(least_squares, options, spread_of(points));
  std::vector<Vector3> working = picked(points, thinned(count(points), 100));
  const auto grows = [&](const Surface& surface) {
    return working.size() < points.size() + 100 && count(points) > 100 &&
           add_outside(surface, points, options.criterion, zones.rounding(), working);
  };
  grows(least_squares);
  Zone zone = zones.descend(least_squares, working);
  for (bool searched = !search;;) {
    if (known(zone.size) && grows(zone.surface)) {
      zone = zones.descend(zone.surface, working);
      searched = !search;
    } else if (!searched) {
      zone = zones.search(zone, working);
      searched = true;
    } else {
      break;
    }
  }
  if (!known(zone.size)) {
    throw GeometryError(fmt::format("the points do not surround an inscribed {}; measure more than half of it",
                                    name_of(least_squares.kind)));
  }
  const Zone found = zones.tighten(zone.surface, points);
  const Zone plain = zones.tighten(least_squares, points);
  return (found.size <= plain.size ? found : plain).surface;
}

}  // namespace sightline
