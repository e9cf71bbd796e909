#include "fitting/model/model_surface.h"

#include "core/progress.h"
#include "core/side_by_side.h"
#include "fitting/model/box_tree.h"

namespace sightline {

std::vector<NearestPoint> ModelSurface::nearest_all(const std::vector<Vector3>& points, int threads) const {
  report_stage("finding the nearest points of the model");
  constexpr int kChunk = 512;
  const std::vector<std::pair<std::uint64_t, int>> order = z_order(points);
  std::vector<NearestPoint> found(points.size());
  share_out((count(points) + kChunk - 1) / kChunk, threads, [&] {
    return [&](int chunk) {
      for (int k = chunk * kChunk; k < std::min((chunk + 1) * kChunk, count(points)); ++k)
        found[order[k].second] = nearest(points[order[k].second]);
    };
  });
  return found;
}

std::unique_ptr<ModelSurface> surface_of_model(const CadModel& model) {
  return model.exact() ? surface_of_bodies(model.bodies) : surface_of_mesh(model.mesh);
}

OnTriangle nearest_on_triangle(const std::array<Vector3, 3>& corners, const Vector3& point) {
  const Vector3 first = corners[1] - corners[0];
  const Vector3 second = corners[2] - corners[0];
  const Vector3 arm = point - corners[0];
  const Vector3 normal = cross(first, second);
  const Vector3 turned = cross(arm, normal);
  const Vector2 weights = Vector2(-turned.dot(second), turned.dot(first)) / normal.squaredNorm();
  if (weights[0] > 0 && weights[1] > 0 && weights.sum() < 1) return {weights, true};
  const auto share_of = [](const Vector3& side, const Vector3& from_start) {
    const double along = side.dot(from_start);
    return along <= 0 ? 0 : std::min(along / side.squaredNorm(), 1.0);
  };
  OnTriangle best{Vector2::Zero()};
  double least = kInfinity;
  const auto offer = [&](const Vector2& candidate) {
    const double squared = (arm - candidate[0] * first - candidate[1] * second).squaredNorm();
    if (squared < least) best.weights = candidate;
    least = std::min(least, squared);
  };
  // Only a side that faces the point can be nearest. A triangle without area has no weights, and tries all.
  if (!(weights[1] > 0)) offer({share_of(first, arm), 0});
  if (!(weights[0] > 0)) offer({0, share_of(second, arm)});
  if (!(weights.sum() < 1)) {
    const double share = share_of(second - first, arm - first);
    offer({1 - share, share});
  }
  return best;
}

NearestPoint nearest_at_edge(const Vector3& from_foot, const Vector3& outward, int face) {
  const double length = from_foot.norm();
  const Vector3 mean = outward.isZero(0) ? Vector3::UnitZ() : outward.normalized();
  // So near, the direction is only rounding.
  if (length < 1e-9) return {from_foot.dot(mean), mean, face};
  const double distance = std::copysign(length, from_foot.dot(outward));
  return {distance, from_foot / distance, face, length > 1e-6 && std::abs(from_foot.dot(mean)) < 0.9 * length};
}

}  // namespace sightline
