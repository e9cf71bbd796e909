#include "fitting/inspection/profiles.h"

#include <fmt/format.h>

#include "core/errors.h"
#include "core/text.h"
#include "fitting/inspection/constructions.h"
#include "fitting/inspection/sizes.h"
#include "fitting/solve/gauss_helmert.h"
#include "fitting/solve/least_squares.h"

namespace sightline {
namespace {

/// Each point has a nominal point, and the plane there stands for the surface.
ProfileSource source_of_normals(const Feature& feature, const AlignedPart& part) {
  const InspectionPlan& plan = part.drawing.plan;
  const FeaturePlan* own = plan_of(plan, feature.id);
  ProfileSource source{profile_points(feature), {}, part.alignment.motion};
  std::vector<Vector3> nominals;
  Gaps on_nominals{1, Vector::Zero(count(source.points)), Eigen::Matrix3Xd(3, count(source.points))};
  const PointFinder finder(plan.nominals);
  for (int i = 0; i < count(source.points); ++i) {
    const bool single = feature.shape.kind == ShapeKind::point;
    const std::vector<int> listed = finder.named(own == nullptr ? feature.id : feature.given->id(i));
    Vector3 normal = !listed.empty() && !plan.nominal_normals.empty() ? plan.nominal_normals[listed[0]]
                                                                      : Vector3::Constant(kMissing);
    if (single && own != nullptr && own->nominal_direction.allFinite()) normal = own->nominal_direction.normalized();
    if (!normal.allFinite()) {
      throw GeometryError(fmt::format("{} has no true profile; name a model in the plan, or {}", describe(feature),
                                      single ? "give it a nominal and a nominal_direction"
                                             : "list its points among the nominals with their normals i,j,k"));
    }
    nominals.push_back(single ? nominal_of(feature, part.drawing.nominal, "feature").point
                              : plan.nominals.positions[listed[0]]);
    on_nominals.normals.col(i) = normal;
  }
  source.gaps = tangent_gaps(nominals, on_nominals);
  const Vector3 spreads = scatter_of({nominals}).spreads;
  if (spreads[1] > 0.01 * spreads[2]) source.guess = fit_similarity(source.points, nominals, {});
  return source;
}

/// The nominal shape, with every size that the measured one has.
Shape whole_nominal(const Feature& feature, const AlignedPart& part) {
  const Shape nominal = nominal_of(feature, part.drawing.nominal, "feature");
  const auto lacks = [&](std::string_view key) {
    return GeometryError(fmt::format("the profile of {} needs its nominal_{}", describe(feature), key));
  };
  for (const ShapeSize& size : kShapeSizes) {
    if (known(feature.shape.*size.member) && !known(nominal.*size.member)) throw lacks(size.key);
  }
  if (has_direction(nominal.kind) && !nominal.direction.allFinite()) throw lacks("direction");
  if (feature.shape.major_direction.allFinite() && !nominal.major_direction.allFinite()) throw lacks("major_direction");
  return nominal;
}

/// Lays the measured shape onto its nominal, and turns it no more than that takes.
Similarity onto_nominal(const Shape& actual, const Shape& nominal, const Similarity& alignment) {
  Matrix3 wish = 1e-3 * alignment.rotation;
  const auto pair = [&](const Vector3& from, const Vector3& to, bool reversible) {
    if (from.allFinite())
      wish += (reversible && to.dot(alignment.rotation * from) < 0 ? -1 : 1) * to * from.transpose();
  };
  pair(actual.direction, nominal.direction, !known(actual.half_angle) && !known(actual.focal_length));
  pair(actual.major_direction, nominal.major_direction, true);
  const Matrix3 rotation = nearest_rotation(wish);
  return {rotation, nominal.point - rotation * actual.point};
}

ProfileSource source_of_shape(const Characteristic& characteristic, const Feature& feature, const AlignedPart& part) {
  if (feature.shape.kind == ShapeKind::line)
    throw GeometryError(describe(feature) +
                        " has no outside; for its profile make it a surface, or take its straightness or position");
  const Shape nominal = whole_nominal(feature, part);
  const AirSide side = side_of(part.drawing.plan, feature.id);
  if (is_curved(nominal.kind) && side == AirSide::unknown && characteristic.zone_middle != 0)
    throw GeometryError("an unequal zone needs the side of " + describe(feature) +
                        ": inside for a bore, outside for a shaft");
  const auto gaps = [surface = surface_of(nominal, Vector3::Zero()),
                     sign = side == AirSide::inside ? -1 : 1](const std::vector<Vector3>& places) {
    const Conditions found = conditions_of(surface, {}, places, 1);
    return Gaps{1, sign * found.misclosure, sign * found.normals};
  };
  Similarity guess = onto_nominal(feature.shape, nominal, part.alignment.motion);
  // Datums take their senses from the guess, so it keeps what a shape alone cannot tell.
  if (!characteristic.datums.empty() && !known(nominal.half_angle) && !known(nominal.focal_length)) {
    std::vector<std::string> completed = characteristic.datums;
    completed.push_back(feature.id);
    guess = align_to_datums(completed, part.actual, part.drawing.nominal).motion;
  }
  return {feature.contacts, gaps, guess};
}

}  // namespace

std::vector<Vector3> profile_points(const Feature& feature) {
  return feature.shape.kind == ShapeKind::point ? feature.outline : feature.contacts;
}

ProfileSource profile_source(const Characteristic& characteristic, const Feature& feature, const AlignedPart& part) {
  const bool single = characteristic.type == Measurand::point_profile;
  if (single != (feature.shape.kind == ShapeKind::point) || profile_points(feature).empty())
    throw GeometryError(fmt::format("{} is for {}, not for {}", name_of(characteristic.type),
                                    single ? "a point" : "a feature with measured points", describe(feature)));
  const InspectionPlan& plan = part.drawing.plan;
  const FeaturePlan* own = plan_of(plan, feature.id);
  const bool has_normals = !plan.nominal_normals.empty() || (own != nullptr && own->nominal_direction.allFinite());
  const ModelNominals* model = part.drawing.model;
  if (model != nullptr && ((own != nullptr && own->from_model) || (!is_fitted(feature.shape.kind) && !has_normals) ||
                           (own == nullptr && part.drawing.nominal.find(feature.id) == nullptr)))
    return {profile_points(feature), gaps_from_model(model->surface(), {0}), model->pose()};
  return is_fitted(feature.shape.kind) ? source_of_shape(characteristic, feature, part)
                                       : source_of_normals(feature, part);
}

Vector3 section_normal(const Characteristic& characteristic, const Feature& feature, const AlignedPart& part) {
  if (!characteristic.along.empty()) return direction_named(characteristic.along, part);
  if (is_ring(feature.shape.kind)) return feature.shape.direction;
  const Scatter scatter = scatter_of({feature.contacts});
  if (scatter.spreads[1] < 0.02 * scatter.spreads[2]) return Vector3::Constant(kMissing);
  if (scatter.spreads[0] > 0.1 * scatter.spreads[1])
    throw GeometryError("the points of " + describe(feature) +
                        " lie in no one plane; make a feature of each section, or take a surface_profile");
  return scatter.axes.col(0);
}

GapFunction gaps_in_section(GapFunction gaps, const Vector3& normal, const std::string& feature) {
  return [gaps = std::move(gaps), normal, feature](const std::vector<Vector3>& places) {
    Gaps result = gaps(places);
    for (int i = 0; i < count(places); ++i) {
      const double cosine = across(result.normals.col(i), normal).norm();
      if (cosine < 0.2)
        throw GeometryError("the section of " + quote(feature) +
                            " lies nearly in its surface; name its normal as `along`");
      result.values[i] /= cosine;
      result.normals.col(i) /= cosine;
    }
    return result;
  };
}

}  // namespace sightline
