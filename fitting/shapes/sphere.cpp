#include "fitting/shapes/models.h"
#include "fitting/solve/starts.h"

namespace sightline {
namespace {

class SphereModel final : public ShapeModelOf<SphereModel> {
 public:
  static void measure(const Surface& surface, const Vector3& local, Condition& result) {
    const double reach = local.norm();
    result.distance = reach - surface.radius;
    result.normal = reach > 0 ? Vector3(local * (1 / reach)) : Vector3::UnitX();
    result.gradient[kGrowth] = -1;
  }

  std::vector<int> parameters(bool /*planar*/) const override { return {kShiftU, kShiftV, kShiftW, kGrowth}; }

  std::vector<Surface> starts(const WeightedPoints& cloud, const FitOptions& options, bool planar,
                              int most) const override {
    std::vector<Surface> found = with_held_radius(central_surfaces(cloud, options, planar, most), options);
    if (!known(options.radius)) return found;
    // A sphere of a given radius can rest on a ring of points from either side.
    const double radius = options.radius + options.offset;
    Surface ring = round_surface(ShapeKind::circle, principal_surface(cloud, options, false).axes, cloud.points);
    const double height = std::sqrt(std::max(square(radius) - square(ring.radius), square(0.01 * radius)));
    ring.kind = ShapeKind::sphere;
    ring.radius = radius;
    found.insert(found.end(), {ring.moved(kShiftW, height), ring.moved(kShiftW, -height)});
    return found;
  }

  void describe(const Surface& surface, Shape& shape) const override { shape.radius = surface.radius; }

  bool needs_depth(const FitOptions& options) const override { return !known(options.radius); }
};

}  // namespace

const ShapeModel& sphere_model() {
  static const SphereModel model;
  return model;
}

}  // namespace sightline
