#include "adjust/quality/ray_gaps.h"

#include "core/pointings.h"
#include "core/rays.h"

namespace sightline {
namespace {

/// The observed ray, with the adjusted target as the origin of the coordinates.
Ray observed_ray(const Network& network, const Equations& equations, const Pointing& sight,
                 const std::vector<ObservationResult>& results) {
  const Observation& zenith = network.observations[sight.zenith];
  const Vector3 line = equations.sight(zenith, sight.to);
  const Vector3 right(line.y(), -line.x(), 0);
  const Vector3 down = cross(line, right.normalized());
  const Vector3 miss = -network.compass.sense() * results[sight.hz].residual * right -
                       (zenith.face_two ? -1 : 1) * results[sight.zenith].residual * down;
  const Matrix3 to_world = equations.frame(zenith).transpose();
  return {-(to_world * line), to_world * (line + miss).normalized()};
}

double best_angle(const std::vector<Ray>& rays) {
  double sine = 0;
  for (int i = 0; i < std::min(count(rays), 20); ++i) {
    for (int j = i + 1; j < count(rays); ++j)
      sine = std::max(sine, cross(rays[i].direction, rays[j].direction).squaredNorm());
  }
  return std::asin(std::min(1.0, std::sqrt(sine)));
}

}  // namespace

void measure_ray_gaps(const Network& network, const Equations& equations, const std::vector<ObservationResult>& results,
                      std::vector<PointResult>& points) {
  std::vector<bool> active(results.size());
  for (int i = 0; i < count(results); ++i) active[i] = results[i].status == Status::used;
  std::vector<Pointing> sights = collect_pointings(network, active);
  std::erase_if(sights, [](const Pointing& sight) { return sight.hz == kNone || sight.zenith == kNone; });
  std::vector<Ray> rays;
  for (int i = 0; i < count(sights); ++i) {
    const Ray ray = observed_ray(network, equations, sights[i], results);
    if (!rays.empty() && sights[i - 1].from == sights[i].from) {
      rays.back().direction += (ray.origin + ray.direction * ray.origin.norm() - rays.back().origin).normalized();
    } else {
      rays.push_back(ray);
    }
    if (i + 1 < count(sights) && sights[i + 1].to == sights[i].to) continue;
    for (Ray& mean : rays) mean.direction.normalize();
    PointResult& point = points[sights[i].to];
    point.rays = count(rays);
    if (count(rays) > 1) {
      point.ray_gap = meet_rays(rays).gap;
      point.intersection_angle = best_angle(rays);
    }
    rays.clear();
  }
}

}  // namespace sightline
