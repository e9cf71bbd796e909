#include "adjust/start/evidence.h"

#include "adjust/model/bearing.h"
#include "adjust/start/consensus.h"

namespace sightline {
namespace {

using Shape = Locus::Shape;

constexpr int kMostLegs = 48;

/// Returns whether the leg's zenith angle went into the locus.
bool add_line_of_sight(const Graph& graph, const Frame& frame, const Leg& leg, int point, std::vector<Locus>& loci) {
  if (leg.bundle == kNone || !frame.oriented(leg.bundle)) return false;
  const Vector3 origin = frame.far_end(leg, point);
  const Vector3 direction = frame.rotation[leg.bundle] * leg.direction() * (point == leg.to ? 1 : -1);
  if (leg.is_ray() && origin.allFinite()) {
    loci.push_back({Shape::ray, origin, direction, frame.scaled ? leg.slope : kMissing});
    return true;
  }
  const bool in_plan = frame.levelled && (leg.is_ray() || graph.bundles[leg.bundle].levelled);
  if (in_plan && has_plan(origin) && direction.head<2>().norm() > 1e-6) {
    loci.push_back({Shape::bearing, origin, Vector3(direction.x(), direction.y(), 0).normalized(),
                    frame.scaled ? leg.horizontal : kMissing});
  }
  return false;
}

void add_loci(const Graph& graph, const Frame& frame, const Leg& leg, int point, std::vector<Locus>& loci) {
  const bool in_ray = add_line_of_sight(graph, frame, leg, point, loci);
  const Vector3 origin = frame.far_end(leg, point);
  const bool forward = point == leg.to;
  const bool metric_plan = frame.levelled && frame.scaled;
  const bool has_rise = metric_plan && known(leg.rise) && known(origin.z());
  const bool has_circle = metric_plan && known(leg.horizontal) && has_plan(origin);
  if (has_rise) loci.push_back({Shape::level, origin, Vector3::Zero(), origin.z() + (forward ? leg.rise : -leg.rise)});
  if (has_circle) loci.push_back({Shape::circle, origin, Vector3::Zero(), leg.horizontal});
  if (!origin.allFinite()) return;
  if (frame.scaled && known(leg.slope) && !has_circle)
    loci.push_back({Shape::sphere, origin, Vector3::Zero(), leg.slope});
  if (frame.levelled && leg.levelled && known(leg.zenith) && !in_ray && !has_rise) {
    loci.push_back({Shape::cone, origin, Vector3::Zero(), forward ? leg.zenith : kPi - leg.zenith});
  }
}

void add_misfit(const Locus& locus, const Vector3& x, std::vector<double>& misfits) {
  const Vector3 line = x - locus.origin;
  const double level = line.head<2>().norm();
  const bool spatial = line.allFinite();
  if (locus.shape == Shape::ray && spatial) {
    const Vector3 off = line / std::max(line.norm(), 1e-12) - locus.direction;
    misfits.insert(misfits.end(), off.begin(), off.end());
  } else if ((locus.shape == Shape::ray || locus.shape == Shape::bearing) && known(level)) {
    // A sight of no length has no bearing.
    misfits.push_back(locus.value < 1e-3 ? 0 : wrap_signed(bearing_of(line) - bearing_of(locus.direction)));
  } else if (locus.shape == Shape::circle && known(level)) {
    misfits.push_back((level - locus.value) / std::max(locus.value, 0.5));
  } else if (locus.shape == Shape::sphere && spatial) {
    misfits.push_back((line.norm() - locus.value) / std::max(locus.value, 0.5));
  } else if (locus.shape == Shape::cone && spatial) {
    misfits.push_back(zenith_of(line) - locus.value);
  } else if (locus.shape == Shape::level && known(x.z())) {
    misfits.push_back((x.z() - locus.value) / (known(level) ? std::max(level, 1.0) : 1.0));
  }
}

}  // namespace

std::vector<AimedRay> aims_of(const Graph& graph, const Frame& frame, int bundle) {
  std::vector<AimedRay> aims;
  for (const int index : graph.bundles[bundle].legs) {
    const Leg& leg = graph.legs[index];
    if (has_plan(frame.position[leg.to])) aims.push_back({frame.far_end(leg, leg.from), &leg});
  }
  return aims;
}

double orientation_from(const std::vector<AimedRay>& aims, const Vector3& x) {
  std::vector<double> zeros;
  zeros.reserve(aims.size());
  for (const AimedRay& aim : aims) zeros.push_back(bearing_of(aim.target - x) - aim.leg->hz);
  return median_angle(std::move(zeros));
}

Evidence gather_evidence(const Graph& graph, const Frame& frame, int point) {
  std::vector<int> legs;
  for (const int leg : graph.legs_at[point]) {
    const Vector3& other = frame.position[graph.legs[leg].other(point)];
    if (has_plan(other) || known(other.z())) legs.push_back(leg);
  }
  thin_out(legs, kMostLegs);
  Evidence evidence;
  evidence.loci.reserve(3 * legs.size());
  for (const int leg : legs) add_loci(graph, frame, graph.legs[leg], point, evidence.loci);
  for (const int bundle : graph.bundles_at[point]) {
    if (frame.oriented(bundle) || !frame.levelled || !graph.bundles[bundle].levelled) continue;
    std::vector<AimedRay> aims = aims_of(graph, frame, bundle);
    thin_out(aims, kMostLegs);
    if (count(aims) >= 2) evidence.bundles.push_back(std::move(aims));
  }
  return evidence;
}

std::vector<double> Evidence::orientations(const Vector3& x) const {
  std::vector<double> result;
  result.reserve(bundles.size());
  for (const std::vector<AimedRay>& aims : bundles) result.push_back(has_plan(x) ? orientation_from(aims, x) : 0);
  return result;
}

void Evidence::add_misfits(const Vector3& x, const std::vector<double>& orientation,
                           std::vector<double>& misfits) const {
  for (const Locus& locus : loci) add_misfit(locus, x, misfits);
  for (int bundle = 0; bundle < count(bundles) && has_plan(x); ++bundle) {
    for (const AimedRay& aim : bundles[bundle]) {
      misfits.push_back(wrap_signed(bearing_of(aim.target - x) - aim.leg->hz - orientation[bundle]));
    }
  }
}

std::vector<double> Evidence::misfits(const Vector3& x) const {
  std::vector<double> result;
  result.reserve(2 * loci.size());
  add_misfits(x, orientations(x), result);
  return result;
}

double Evidence::reach(const Vector3& x) const {
  std::vector<double> lengths;
  const auto add = [&](const Vector3& end) {
    const Vector3 line = end - x;
    if (has_plan(line)) lengths.push_back(known(line.z()) ? line.norm() : line.head<2>().norm());
  };
  for (const Locus& locus : loci) add(locus.origin);
  for (const std::vector<AimedRay>& aims : bundles) {
    for (const AimedRay& aim : aims) add(aim.target);
  }
  return lengths.empty() ? 1 : std::max(median(lengths), 1e-6);
}

}  // namespace sightline
