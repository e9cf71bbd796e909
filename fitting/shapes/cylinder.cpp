#include "fitting/shapes/models.h"
#include "fitting/solve/starts.h"

namespace sightline {
namespace {

/// About the w axis.
class CylinderModel final : public ShapeModelOf<CylinderModel> {
 public:
  static void measure(const Surface& surface, const Vector3& local, Condition& result) {
    measure_radially(surface, local, result);
  }

  std::vector<int> parameters(bool /*planar*/) const override { return {kShiftU, kShiftV, kTiltU, kTiltV, kGrowth}; }

  std::vector<Surface> starts(const WeightedPoints& cloud, const FitOptions& options, bool /*planar*/,
                              int most) const override {
    const auto along = [&](const Matrix3& axes) { return round_surface(ShapeKind::cylinder, axes, cloud.points); };
    return with_held_radius(axial_surfaces(cloud, options, most, along), options);
  }

  void describe(const Surface& surface, Shape& shape) const override {
    shape.point = surface.axes.leftCols<2>() * surface.centre.head<2>();
    shape.radius = surface.radius;
  }

  bool needs_depth(const FitOptions& options) const override { return !known(options.radius) && !options.direction; }
};

}  // namespace

const ShapeModel& cylinder_model() {
  static const CylinderModel model;
  return model;
}

}  // namespace sightline
