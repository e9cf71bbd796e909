#include "core/rays.h"

#include <Eigen/LU>

namespace sightline {

RayMeeting meet_rays(const std::vector<Ray>& rays) {
  if (count(rays) < 2) return {};
  const Vector3 base = rays.front().origin;
  Matrix3 normal = Matrix3::Zero();
  Vector3 pull = Vector3::Zero();
  for (const Ray& ray : rays) {
    const Matrix3 across = Matrix3::Identity() - ray.direction * ray.direction.transpose();
    normal += across;
    pull += across * (ray.origin - base);
  }
  if (!(normal.determinant() > 1e-10)) return {};
  RayMeeting meeting{base + normal.inverse() * pull, 0};
  for (const Ray& ray : rays)
    meeting.gap = std::max(meeting.gap, 2 * cross(meeting.point - ray.origin, ray.direction).norm());
  return meeting;
}

}  // namespace sightline
