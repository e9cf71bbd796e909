#include "fitting/shapes/models.h"
#include "fitting/solve/starts.h"

namespace sightline {
namespace {

/// The plane of u and v. Its outside is towards w.
class PlaneModel final : public ShapeModelOf<PlaneModel> {
 public:
  static void measure(const Surface& /*surface*/, const Vector3& local, Condition& result) {
    result.distance = local.z();
    result.normal = Vector3::UnitZ();
  }

  std::vector<int> parameters(bool /*planar*/) const override { return {kShiftW, kTiltU, kTiltV}; }

  std::vector<Surface> starts(const WeightedPoints& cloud, const FitOptions& options, bool planar,
                              int /*most*/) const override {
    return {principal_surface(cloud, options, planar)};
  }

  void describe(const Surface& surface, Shape& shape) const override {
    shape.point = surface.centre.z() * surface.direction();
  }

  std::optional<Parameter> offset_parameter() const override { return kShiftW; }
};

}  // namespace

const ShapeModel& plane_model() {
  static const PlaneModel model;
  return model;
}

}  // namespace sightline
