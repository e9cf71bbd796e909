#include "fitting/inspection/model_nominals.h"

#include <fmt/format.h>

#include "core/errors.h"
#include "core/text.h"

namespace sightline {
namespace {

struct Contacts {
  Contacts(const Features& actual, const std::vector<int>& chosen) {
    for (const int index : chosen) {
      const Feature& feature = actual.all()[index];
      points.insert(points.end(), feature.contacts.begin(), feature.contacts.end());
      standoffs.resize(points.size(), feature.standoff);
    }
  }

  std::vector<Vector3> points;
  std::vector<double> standoffs;
};

/// The shape through the feet of a feature's points. Throws GeometryError if they lie on none of its kind.
Shape shape_under(const FeaturePlan& plan, const std::vector<Vector3>& places, const std::vector<NearestPoint>& nearest,
                  bool exact) {
  PointSet feet;
  Matrix3 normals = Matrix3::Zero();
  for (int i = 0; i < count(places); ++i) {
    feet.positions.emplace_back(places[i] - nearest[i].distance * nearest[i].normal);
    normals += nearest[i].normal * nearest[i].normal.transpose();
  }
  FitOptions options{.shape = plan.fit.shape};
  const Spectrum3 spread = spectrum3(normals / count(places));
  // On a cylinder, a ring's normal is the axis, at whatever heights its points were taken.
  if ((is_ring(options.shape) || options.shape == ShapeKind::cylinder) && spread.values[0] < 1e-8 &&
      spread.values[1] > 1e-3)
    options.direction = spread.vectors.col(0);
  if (options.shape == ShapeKind::plane) options.facing = nearest[0].normal;
  const ShapeFit fit = fit_without_simulation(feet, options);
  const double extent = spread_of(moved(feet.positions, {.shift = -fit.origin}));
  if (fit.rms > (exact ? 1e-6 : 3e-3 * extent) || std::ranges::any_of(nearest, &NearestPoint::at_edge))
    throw GeometryError(fmt::format("the faces under its points are not one {}", name_of(options.shape)));
  return fit.shape;
}

}  // namespace

ModelNominals::ModelNominals(const InspectionPlan& plan, const Features& actual)
    : surface_(surface_of_model(*plan.model)), exact_(plan.model->exact()) {
  for (int i = 0; i < count(plan.features); ++i) {
    const Feature& feature = actual.all()[i];
    if (plan.features[i].construction == Construction::points && feature.error.empty() && !feature.contacts.empty())
      features_.push_back(i);
  }
  if (features_.empty()) return;
  const Contacts contacts(actual, features_);
  standoffs_ = Eigen::Map<const Vector>(contacts.standoffs.data(), count(contacts.standoffs));
  fit_ = fit_to_model(*plan.model, *surface_, contacts.points, contacts.standoffs, {}, {});
  tangents_ = tangent_gaps(moved(contacts.points, pose()), fit_.registration.gaps);
}

void ModelNominals::complete(InspectionPlan& plan, const Features& actual, Diagnostics& warnings) const {
  ModelFit told = fit_;
  if (!plan.fit_to_model) told.undetermined.clear();
  if (!features_.empty()) warnings.append(told.warnings());
  const PointFinder nominals(plan.nominals);
  for (int i = 0; i < count(plan.features); ++i) {
    FeaturePlan& feature = plan.features[i];
    feature.from_model = feature.construction == Construction::points && !feature.nominal_point.allFinite() &&
                         nominals.find(feature.sources).points.empty();
    if (!feature.from_model || !is_fitted(feature.fit.shape) || !actual.all()[i].error.empty()) continue;
    const std::vector<Vector3> places = moved(actual.all()[i].contacts, pose());
    const std::vector<NearestPoint> nearest = surface_->nearest_all(places);
    try {
      const Shape shape = feature.nominal_sizes = shape_under(feature, places, nearest, exact_);
      feature.nominal_point = shape.point;
      feature.nominal_direction = shape.direction;
      const Surface nominal = surface_of(shape, Vector3::Zero());
      const bool shaft = nearest[0].normal.dot(nominal.axes * nominal.condition(places[0]).normal) > 0;
      if (feature.side == AirSide::unknown && is_curved(shape.kind))
        feature.side = shaft ? AirSide::outside : AirSide::inside;
    } catch (const GeometryError& error) {
      warnings.add("nominal_not_taken",
                   fmt::format("feature {} takes no nominal from the model: {}", quote(feature.id), error.what()));
    }
  }
}

PartAlignment ModelNominals::align(const Features& actual) const {
  if (features_.empty()) throw GeometryError("no feature has points to fit to the model");
  const Contacts contacts(actual, features_);
  const Vector change = Eigen::Map<const Vector>(contacts.standoffs.data(), count(contacts.standoffs)) - standoffs_;
  const GapFunction gaps = [&](const std::vector<Vector3>& places) {
    Gaps result = tangents_(places);
    result.values -= change;
    return result;
  };
  const Registration found =
      register_points(contacts.points, gaps, pose(), fit_.registration.determined, Objective::least_squares, {}, 1);
  return {.motion = found.motion,
          .points = count(contacts.points),
          .rms = found.gaps.values.norm() / std::sqrt(count(contacts.points)),
          .ambiguous = !fit_.registration.converged,
          .suspect = std::ranges::any_of(features_, [&](int index) { return actual.all()[index].suspect; })};
}

}  // namespace sightline
