#include "adjust/start/candidates.h"

#include "adjust/model/bearing.h"
#include "core/rays.h"
#include "core/sampling.h"

namespace sightline {
namespace {

using Shape = Locus::Shape;
using Places = std::vector<Vector3>;

/// A line in plan through `point` along `direction`, or with a radius the circle about `point`.
struct Curve {
  Vector2 point;
  Vector2 direction = Vector2::Zero();
  double radius = kMissing;
};

Vector2 right_of(const Vector2& v) { return {v.y(), -v.x()}; }

void add_plan(const Vector2& plan, Places& places) {
  if (plan.allFinite()) places.emplace_back(plan.x(), plan.y(), kMissing);
}

/// Curves that noise has pulled apart count as touching.
double half_chord(double squared) { return std::sqrt(std::max(0.0, squared)); }

void intersect(const Curve& a, const Curve& b, Places& places) {
  if (known(a.radius) && !known(b.radius)) {
    intersect(b, a, places);
    return;
  }
  const Vector2 between = b.point - a.point;
  if (!known(b.radius)) {
    const double sine = a.direction.dot(right_of(b.direction));
    if (std::abs(sine) > 1e-5) add_plan(a.point + a.direction * between.dot(right_of(b.direction)) / sine, places);
    return;
  }
  Vector2 foot = a.point + a.direction * between.dot(a.direction);
  Vector2 along = a.direction;
  if (known(a.radius)) {
    if (between.norm() < 1e-9 * (a.radius + b.radius)) return;
    foot = a.point + between * (0.5 + (square(a.radius) - square(b.radius)) / (2 * between.squaredNorm()));
    along = right_of(between).normalized();
  }
  const double half = half_chord(square(b.radius) - (foot - b.point).squaredNorm());
  add_plan(foot + half * along, places);
  add_plan(foot - half * along, places);
}

/// The circle from which two aims appear under their measured angle.
Curve arc_of(const AimedRay& a, const AimedRay& b) {
  const double angle = b.leg->hz - a.leg->hz;
  const Vector2 chord = (b.target - a.target).head<2>();
  if (std::abs(std::sin(angle)) < 1e-6) return {a.target.head<2>(), chord.normalized()};
  const Vector2 centre = a.target.head<2>() + chord / 2 + right_of(chord) / (2 * std::tan(angle));
  return {centre, Vector2::Zero(), chord.norm() / (2 * std::abs(std::sin(angle)))};
}

/// The station that has two aims at these horizontal ranges.
void add_free_station(const AimedRay& a, double range_a, const AimedRay& b, double range_b, Places& places) {
  if (!(range_a > 0) || !(range_b > 0)) return;
  const auto local = [](const AimedRay& aim, double range) { return Vector3(range * direction_at(aim.leg->hz)); };
  const auto flat = [](const AimedRay& aim) { return Vector3(aim.target.x(), aim.target.y(), 0); };
  add_plan(fit_similarity({local(a, range_a), local(b, range_b)}, {flat(a), flat(b)}, {.tilt = false}).shift.head<2>(),
           places);
}

/// From directions and zenith angles to two points: their difference in height ties the two ranges by a line,
/// and their distance in plan by the law of cosines.
void add_two_point_resection(const AimedRay& a, const AimedRay& b, Places& places) {
  const Vector2 slopes(-1 / std::tan(a.leg->zenith), 1 / std::tan(b.leg->zenith));
  const Vector3 chord = b.target - a.target;
  if (!slopes.allFinite() || !chord.allFinite() || slopes.norm() < 1e-4) return;
  const Vector2 base = slopes * chord.z() / slopes.squaredNorm();
  const Vector2 along = right_of(slopes).normalized();
  const double cosine = std::cos(b.leg->hz - a.leg->hz);
  const auto form = [&](const Vector2& u, const Vector2& v) {
    return u.dot(v) - cosine * (u.x() * v.y() + u.y() * v.x());
  };
  for (const double t :
       real_roots({form(base, base) - chord.head<2>().squaredNorm(), 2 * form(base, along), form(along, along)})) {
    add_free_station(a, base.x() + t * along.x(), b, base.y() + t * along.y(), places);
  }
}

void add_own_bundle(const std::vector<AimedRay>& aims, std::vector<Curve>& curves, Places& places) {
  for (const std::vector<int>& pair : sample_subsets(count(aims), 2, 10)) {
    const AimedRay& a = aims[pair[0]];
    const AimedRay& b = aims[pair[1]];
    if ((b.target - a.target).head<2>().norm() < 1e-9) continue;
    curves.push_back(arc_of(a, b));
    add_free_station(a, a.leg->horizontal, b, b.leg->horizontal, places);
    add_two_point_resection(a, b, places);
  }
}

void add_curve(const Locus& locus, double height, std::vector<Curve>& curves) {
  const Vector2 origin = locus.origin.head<2>();
  const double rise = height - locus.origin.z();
  double radius = kMissing;
  if (locus.shape == Shape::ray || locus.shape == Shape::bearing) {
    const double level = locus.direction.head<2>().norm();
    if (level > 1e-6) curves.push_back({origin, locus.direction.head<2>() / level});
    if (locus.shape == Shape::ray && std::abs(locus.direction.z()) > 0.02) radius = rise * level / locus.direction.z();
  } else if (locus.shape == Shape::circle) {
    radius = locus.value;
  } else if (locus.shape == Shape::sphere && known(rise)) {
    radius = half_chord(square(locus.value) - square(rise));
  } else if (locus.shape == Shape::cone && std::abs(std::cos(locus.value)) > 0.02) {
    radius = rise * std::tan(locus.value);
  }
  if (radius >= 0) curves.push_back({origin, Vector2::Zero(), radius});
}

void add_ray_meeting(const Locus& ray, const Locus& other, Places& places) {
  if (other.shape == Shape::ray) {
    const Vector3 point = meet_rays({{ray.origin, ray.direction}, {other.origin, other.direction}}).point;
    if (point.allFinite()) places.push_back(point);
    return;
  }
  const Vector3 foot = ray.origin + ray.direction * ray.direction.dot(other.origin - ray.origin);
  const double half = half_chord(square(other.value) - (foot - other.origin).squaredNorm());
  places.emplace_back(foot + half * ray.direction);
  places.emplace_back(foot - half * ray.direction);
}

/// The upper of the two points comes first.
void add_trilateration(const Locus& a, const Locus& b, const Locus& c, Places& places) {
  const Vector3 u = b.origin - a.origin;
  const Vector3 v = c.origin - a.origin;
  const Vector3 normal = cross(u, v);
  if (normal.norm() <= 1e-6 * u.norm() * v.norm()) return;
  const double along_u = (square(a.value) - square(b.value) + u.squaredNorm()) / 2;
  const double along_v = (square(a.value) - square(c.value) + v.squaredNorm()) / 2;
  const Vector3 foot = (along_u * cross(v, normal) + along_v * cross(normal, u)) / normal.squaredNorm();
  const Vector3 up = normal.normalized() * std::copysign(half_chord(square(a.value) - foot.squaredNorm()), normal.z());
  places.emplace_back(a.origin + foot + up);
  places.emplace_back(a.origin + foot - up);
}

void add_spatial(const Evidence& evidence, Places& places) {
  std::vector<const Locus*> rays;
  std::vector<const Locus*> spheres;
  for (const Locus& locus : evidence.loci) {
    if (locus.shape == Shape::ray) rays.push_back(&locus);
    if (locus.shape == Shape::sphere) spheres.push_back(&locus);
  }
  for (const std::vector<int>& pair : sample_subsets(count(rays), 2, 15))
    add_ray_meeting(*rays[pair[0]], *rays[pair[1]], places);
  for (int i = 0; !rays.empty() && i < std::min(count(spheres), 6); ++i)
    add_ray_meeting(*rays[i % count(rays)], *spheres[i], places);
  for (const std::vector<int>& three : sample_subsets(count(spheres), 3, 20)) {
    add_trilateration(*spheres[three[0]], *spheres[three[1]], *spheres[three[2]], places);
  }
}

}  // namespace

std::vector<Vector3> polar_candidates(const Evidence& evidence) {
  Places places;
  for (const Locus& locus : evidence.loci) {
    if ((locus.shape != Shape::ray && locus.shape != Shape::bearing) || !known(locus.value) || count(places) == 8)
      continue;
    places.emplace_back(locus.origin + locus.value * locus.direction);
    if (locus.shape == Shape::bearing) places.back().z() = kMissing;
  }
  return places;
}

std::vector<Vector3> meeting_candidates(const Evidence& evidence, double height) {
  Places places;
  add_spatial(evidence, places);
  std::vector<Curve> curves;
  for (const Locus& locus : evidence.loci) add_curve(locus, height, curves);
  for (const std::vector<AimedRay>& aims : evidence.bundles) add_own_bundle(aims, curves, places);
  const bool rays_only = evidence.bundles.empty() && std::ranges::all_of(evidence.loci, [](const Locus& locus) {
                           return locus.shape == Shape::ray;
                         });
  for (const std::vector<int>& pair : sample_subsets(rays_only && !places.empty() ? 0 : count(curves), 2, 28)) {
    intersect(curves[pair[0]], curves[pair[1]], places);
  }
  // Curves through a common point meet there too, but nothing is measured from its own place.
  std::erase_if(places, [&](const Vector3& place) {
    const double near = 1e-6 * evidence.reach(place);
    const auto at = [&](const Vector3& end) {
      return (end - place).head<2>().norm() < near && !(std::abs(end.z() - place.z()) > near);
    };
    return std::ranges::any_of(evidence.loci,
                               [&](const Locus& locus) { return locus.shape != Shape::level && at(locus.origin); }) ||
           std::ranges::any_of(evidence.bundles, [&](const std::vector<AimedRay>& aims) {
             return std::ranges::any_of(aims, at, &AimedRay::target);
           });
  });
  return places;
}

std::vector<double> height_candidates(const Evidence& evidence, const Vector3& x) {
  std::vector<double> heights;
  for (const Locus& locus : evidence.loci) {
    const double level = (x - locus.origin).head<2>().norm();
    const double base = locus.origin.z();
    if (locus.shape == Shape::level) {
      heights.push_back(locus.value);
    } else if (locus.shape == Shape::ray) {
      heights.push_back(base + level * locus.direction.z() / locus.direction.head<2>().norm());
    } else if (locus.shape == Shape::cone) {
      heights.push_back(base + level / std::tan(locus.value));
    } else if (locus.shape == Shape::sphere && known(level)) {
      heights.push_back(base + half_chord(square(locus.value) - square(level)));
      heights.push_back(base - half_chord(square(locus.value) - square(level)));
    }
  }
  std::erase_if(heights, [](double height) { return !known(height); });
  return heights;
}

}  // namespace sightline
