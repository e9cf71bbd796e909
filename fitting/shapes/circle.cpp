#include "fitting/shapes/models.h"
#include "fitting/solve/starts.h"

namespace sightline {
namespace {

/// In the plane of u and v.
class CircleModel final : public ShapeModelOf<CircleModel> {
 public:
  static void measure(const Surface& surface, const Vector3& local, Condition& result) {
    measure_radially(surface, local, result);
  }

  std::vector<int> parameters(bool planar) const override {
    if (planar) return {kShiftU, kShiftV, kGrowth};
    return {kShiftU, kShiftV, kShiftW, kTiltU, kTiltV, kGrowth};
  }

  std::vector<Surface> starts(const WeightedPoints& cloud, const FitOptions& options, bool planar,
                              int most) const override {
    return with_held_radius(central_surfaces(cloud, options, planar, most), options);
  }

  void describe(const Surface& surface, Shape& shape) const override { shape.radius = surface.radius; }
};

}  // namespace

const ShapeModel& circle_model() {
  static const CircleModel model;
  return model;
}

}  // namespace sightline
