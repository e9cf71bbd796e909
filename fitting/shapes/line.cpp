#include "fitting/shapes/models.h"
#include "fitting/solve/starts.h"

namespace sightline {
namespace {

/// The w axis. In the plane, its outside is towards u.
class LineModel final : public ShapeModelOf<LineModel> {
 public:
  static constexpr int kSecondAxis = 1;

  static void measure(const Surface& /*surface*/, const Vector3& local, Condition& result) {
    result.distance = local.x();
    result.normal = Vector3::UnitX();
  }

  std::vector<int> parameters(bool planar) const override {
    if (planar) return {kShiftU, kTiltU};
    return {kShiftU, kShiftV, kTiltU, kTiltV};
  }

  std::vector<Surface> starts(const WeightedPoints& cloud, const FitOptions& options, bool planar,
                              int /*most*/) const override {
    return {principal_surface(cloud, options, planar)};
  }

  void describe(const Surface& surface, Shape& shape) const override {
    shape.point = surface.axes.leftCols<2>() * surface.centre.head<2>();
  }

  std::optional<Parameter> offset_parameter() const override { return kShiftU; }
};

}  // namespace

const ShapeModel& line_model() {
  static const LineModel model;
  return model;
}

}  // namespace sightline
