#include "fitting/inspection/features.h"

#include <fmt/format.h>

#include <set>

#include "core/errors.h"
#include "core/lists.h"
#include "core/text.h"
#include "fitting/inspection/constructions.h"
#include "fitting/solve/registration.h"
#include "fitting/solve/zones.h"

namespace sightline {
namespace {

/// The points of a feature. One that a pattern finds among the nominals must have been measured too.
std::vector<int> members_of(const FeaturePlan& plan, const PointSet& points, const PointFinder& finder,
                            const PointSet& nominals) {
  PointFinder::Found found = finder.find(plan.sources);
  for (const int nominal : PointFinder(nominals).find(plan.sources).points) {
    const std::string id = nominals.id(nominal);
    if (finder.named(id).empty() && std::ranges::find(found.missing, id) == found.missing.end())
      found.missing.push_back(id);
  }
  if (!found.missing.empty()) {
    throw GeometryError(fmt::format("{} not measured: {}", found.missing.size() == 1 ? "a point was" : "points were",
                                    list_names(found.missing)));
  }
  if (plan.points > 0 && count(found.points) != plan.points) {
    throw GeometryError(fmt::format("the plan asks for {}, and there are {}: {}", counted(plan.points, "point"),
                                    found.points.size(), list_names(points.subset(found.points).ids)));
  }
  return found.points;
}

/// Of a point or a free-form surface.
void set_unfitted(const std::vector<Vector3>& points, double standoff, Feature& feature) {
  feature.shape.point = centroid(points);
  feature.outline = {feature.shape.point};
  feature.standoff = standoff;
  if (feature.shape.kind == ShapeKind::surface) feature.contacts = points;
}

/// Sets the shape, the contacts and the outline from the association.
void finish(const std::vector<Vector3>& points, double offset, Feature& feature) {
  const Surface& surface = feature.association.surface;
  feature.shape = surface.shape(feature.origin, offset);
  feature.contacts = points;
  for (Vector3& contact : feature.contacts) {
    if (offset != 0) contact -= offset * (surface.axes * surface.condition(contact - feature.origin).normal);
  }
  Shape& shape = feature.shape;
  if (feature.tangent) shape.point += extent_along(shape, feature.contacts).second * shape.direction;
  if (has_diameter(shape.kind)) {
    const auto [low, high] = deviation_range(surface, moved(points, {.shift = -feature.origin}));
    feature.size = 2 * shape.radius;
    feature.inscribed = feature.size + 2 * low;
    feature.circumscribed = feature.size + 2 * high;
  }
  if (is_central(shape.kind)) {
    feature.outline = {shape.point};
  } else {
    feature.outline = is_curved(shape.kind) ? ends_of(shape, feature.contacts) : feature.contacts;
  }
}

}  // namespace

const FeaturePlan* plan_of(const InspectionPlan& plan, const std::string& id) {
  const auto found = std::ranges::find(plan.features, id, &FeaturePlan::id);
  return found != plan.features.end() ? &*found : nullptr;
}

std::vector<std::string> named_points(const InspectionPlan& plan) {
  std::set<std::string> names(plan.datums.begin(), plan.datums.end());
  for (const FeaturePlan& feature : plan.features) {
    if (feature.construction != Construction::points) names.insert(feature.sources.begin(), feature.sources.end());
    names.insert({feature.facing, feature.away_from});
  }
  for (const Characteristic& characteristic : plan.characteristics) {
    names.insert(characteristic.features.begin(), characteristic.features.end());
    names.insert(characteristic.datums.begin(), characteristic.datums.end());
  }
  const PointFinder nominals(plan.nominals);
  for (const std::string& name : plan.best_fit) {
    const std::vector<int> matching = nominals.find({name}).points;
    for (const int point : matching) names.insert(plan.nominals.id(point));
    if (matching.empty()) names.insert(name);
  }
  names.erase("");
  for (const FeaturePlan& feature : plan.features) names.erase(feature.id);
  return {names.begin(), names.end()};
}

std::vector<int> points_used(const InspectionPlan& plan, const PointSet& points) {
  std::vector<std::string> names = named_points(plan);
  for (const FeaturePlan& feature : plan.features) {
    if (feature.construction == Construction::points)
      names.insert(names.end(), feature.sources.begin(), feature.sources.end());
  }
  std::vector<int> used = PointFinder(points).find(names).points;
  std::ranges::sort(used);
  return used;
}

Features::Features(const InspectionPlan& plan, const PointSet& points, const std::set<std::string>& suspects) {
  const PointFinder finder(points);
  std::vector<Vector3> surface;
  for (const FeaturePlan& feature : plan.features) {
    index_[feature.id] = count(all_);
    all_.push_back({.id = feature.id, .shape = {feature.fit.shape}, .tangent = feature.tangent});
    if (feature.construction != Construction::points) continue;
    for (const int point : finder.find(feature.sources).points) surface.push_back(points.positions[point]);
  }
  middle_ = centroid(surface);
  for (const std::string& id : named_points(plan)) add_point(id, points, finder, plan.offset);
  const auto is_suspect = [&](int point) { return suspects.contains(points.id(point)); };
  for (Feature& feature : all_) feature.suspect = std::ranges::any_of(feature.members, is_suspect);
  for (int i = 0; i < count(plan.features); ++i) {
    const FeaturePlan& own = plan.features[i];
    try {
      if (own.construction == Construction::points) {
        all_[i].members = members_of(own, points, finder, plan.nominals);
        all_[i].suspect = std::ranges::any_of(all_[i].members, is_suspect);
        fit_first(own, points.subset(all_[i].members), all_[i]);
      } else if (own.construction == Construction::through) {
        fit_first(own, centres(own), all_[i]);
      } else {
        construct(own, all_[i]);
      }
    } catch (const GeometryError& error) {
      all_[i].error = error.what();
    } catch (const ValueError& error) {
      all_[i].error = error.what();
    }
    for (const std::string& source : own.construction != Construction::points ? own.sources : std::vector{own.along}) {
      const Feature* parent = find(source);
      if (parent == nullptr) continue;
      all_[i].ambiguous |= parent->ambiguous;
      all_[i].suspect |= parent->suspect;
    }
  }
}

Features::Features(const Features& earlier, const InspectionPlan& plan, const PointSet& points, double offset_error)
    : all_(earlier.all_), index_(earlier.index_) {
  for (int i = count(plan.features); i < count(all_); ++i)
    set_unfitted(picked(points.positions, all_[i].members), plan.offset + plan.sigma_offset * offset_error, all_[i]);
  for (int i = 0; i < count(plan.features); ++i) {
    if (!all_[i].error.empty()) continue;
    try {
      if (plan.features[i].construction <= Construction::through) {
        fit_again(plan.features[i], points, offset_error, all_[i]);
      } else {
        construct(plan.features[i], all_[i]);
      }
    } catch (const GeometryError& error) {
      all_[i].error = error.what();
    }
  }
}

void Features::add_point(const std::string& id, const PointSet& points, const PointFinder& finder, double offset) {
  Feature feature{.id = id, .members = finder.named(id)};
  if (feature.members.empty()) return;
  set_unfitted(picked(points.positions, feature.members), offset, feature);
  index_[id] = count(all_);
  all_.push_back(std::move(feature));
}

const Feature* Features::find(const std::string& id) const {
  const auto found = index_.find(id);
  return found != index_.end() && all_[found->second].error.empty() ? &all_[found->second] : nullptr;
}

const Feature& Features::get(const std::string& id, std::string_view role) const {
  if (const Feature* feature = find(id)) return *feature;
  const auto found = index_.find(id);
  if (found != index_.end()) throw GeometryError(fmt::format("{} {}: {}", role, quote(id), all_[found->second].error));
  std::vector<std::string> ids;
  ids.reserve(all_.size());
  for (const Feature& feature : all_) ids.push_back(feature.id);
  throw GeometryError(fmt::format("{} {} is missing: it is neither a feature of the plan nor a measured point{}", role,
                                  quote(id), did_you_mean(id, ids)));
}

PointSet Features::centres(const FeaturePlan& plan) const {
  PointSet points{.ids = plan.sources};
  for (const std::string& id : plan.sources) {
    const Shape& shape = get(id).shape;
    if (shape.kind == ShapeKind::plane || shape.kind == ShapeKind::surface)
      throw GeometryError(describe(get(id)) + " has no centre to pass through");
    points.positions.push_back(shape.point);
  }
  return points;
}

FitOptions Features::options_for(const FeaturePlan& plan, const PointSet& given) const {
  FitOptions options = plan.fit;
  if (!plan.along.empty()) {
    const Shape& guide = get(plan.along).shape;
    if (!has_direction(guide.kind))
      throw GeometryError(fmt::format("the {} {} has no direction to take", name_of(guide.kind), quote(plan.along)));
    options.direction = guide.direction;
  }
  if (options.facing || given.size() == 0) return options;
  // These senses are the same in every pose of the part.
  const std::vector<Vector3>& points = given.positions;
  const Vector3 middle = centroid(points);
  if (options.shape == ShapeKind::plane) {
    options.facing = !plan.facing.empty()      ? Vector3(get(plan.facing, "facing").shape.point - middle)
                     : !plan.away_from.empty() ? Vector3(middle - get(plan.away_from, "away_from").shape.point)
                                               : Vector3(middle - middle_);
  } else if (is_ring(options.shape) && given.size() > 1) {
    options.facing = cross(points[0] - middle, points[1] - middle);
  } else if (!options.direction) {
    options.facing = points.back() - points.front();
  }
  return options;
}

void Features::fit_first(const FeaturePlan& plan, const PointSet& given, Feature& feature) const {
  if (!is_fitted(plan.fit.shape)) {
    feature.given = std::make_shared<PointSet>(PointSet{.ids = given.ids});
    set_unfitted(given.positions, plan.fit.offset, feature);
    return;
  }
  feature.options = options_for(plan, given);
  feature.given = std::make_shared<PointSet>(given);
  const auto made = std::make_shared<const ShapeFit>(fit_without_simulation(given, feature.options));
  const ShapeFit& fit = *made;
  if (!fit.degeneracy.empty()) throw GeometryError(fit.degeneracy);
  feature.fit = made;
  feature.association = fit.association;
  feature.origin = fit.origin;
  feature.ambiguous = fit.association.ambiguous;
  std::vector<Vector3> points = given.positions;
  if (!fit.rejected.empty()) {
    std::vector<int> kept;
    std::ranges::set_difference(indices(given.size()), fit.rejected, std::back_inserter(kept));
    points = picked(points, kept);
    feature.members = picked(feature.members, kept);
  }
  finish(points, feature.options.offset, feature);
  inherit_size(plan, feature);
}

void Features::fit_again(const FeaturePlan& plan, const PointSet& points, double offset_error, Feature& feature) const {
  PointSet own = plan.construction == Construction::through ? centres(plan)
                 : plan.fit.weighted                        ? points.subset(feature.members)
                                                            : PointSet{picked(points.positions, feature.members)};
  const std::vector<Vector3> positions = own.positions;
  const double offset = plan.fit.offset + std::copysign(plan.fit.sigma_offset, plan.fit.offset) * offset_error;
  if (!is_fitted(plan.fit.shape)) {
    set_unfitted(positions, offset, feature);
    return;
  }
  feature.origin = centroid(positions);
  for (Vector3& position : own.positions) position -= feature.origin;
  own.planar = feature.association.surface.planar;
  if (!plan.along.empty()) feature.options.direction = get(plan.along).shape.direction;
  feature.options.offset = offset;
  feature.association = reassociate(feature.association, own, feature.options);
  finish(positions, offset, feature);
  inherit_size(plan, feature);
}

void Features::construct(const FeaturePlan& plan, Feature& feature) const {
  std::vector<const Feature*> parents;
  parents.reserve(plan.sources.size());
  for (const std::string& id : plan.sources) require_geometry(*parents.emplace_back(&get(id)));
  Constructed made = sightline::construct(plan.construction, parents);
  feature.shape = made.shape;
  feature.outline = std::move(made.outline);
  inherit_size(plan, feature);
}

void Features::inherit_size(const FeaturePlan& plan, Feature& feature) const {
  const bool median_line = plan.construction == Construction::through && feature.shape.kind == ShapeKind::line;
  const bool median_plane = plan.construction == Construction::midpoint && feature.shape.kind == ShapeKind::plane;
  if (!median_line && !median_plane) return;
  feature.size = 0;
  feature.inscribed = feature.circumscribed = kMissing;
  for (const std::string& id : plan.sources) {
    const Feature& parent = get(id);
    const auto width_at = [&](const Vector3& point) { return 2 * (point - nearest_on(feature.shape, point)).norm(); };
    feature.size += (median_line ? parent.size : width_at(parent.shape.point)) / count(plan.sources);
    std::vector<double> sizes{parent.inscribed, parent.circumscribed};
    if (median_plane) std::ranges::transform(parent.outline, std::back_inserter(sizes), width_at);
    for (const double size : sizes) {
      feature.inscribed = std::fmin(feature.inscribed, size);
      feature.circumscribed = std::fmax(feature.circumscribed, size);
    }
  }
}

void Features::state_nominals(const InspectionPlan& plan) {
  for (int i = 0; i < count(plan.features); ++i) {
    const FeaturePlan& own = plan.features[i];
    Feature& feature = all_[i];
    if (own.nominal_point.allFinite()) {
      if (!feature.error.empty()) feature.shape.direction.setConstant(kMissing);
      feature.error.clear();
      feature.shape.point = own.nominal_point;
      feature.outline = {own.nominal_point};
    }
    if (own.nominal_direction.allFinite()) feature.shape.direction = own.nominal_direction.normalized();
    for (const ShapeSize& size : kShapeSizes) {
      if (known(own.nominal_sizes.*size.member)) feature.shape.*size.member = own.nominal_sizes.*size.member;
    }
    if (own.nominal_sizes.major_direction.allFinite())
      feature.shape.major_direction = own.nominal_sizes.major_direction;
    if (own.construction == Construction::points || feature.error.empty()) continue;
    try {
      own.construction == Construction::through ? fit_first(own, centres(own), feature) : construct(own, feature);
      if (feature.shape.point.allFinite()) feature.error.clear();
    } catch (const GeometryError&) {
      continue;
    } catch (const ValueError&) {
      continue;
    }
  }
}

}  // namespace sightline
