#include "pipeline/inspection/probe_offsets.h"

#include <fmt/format.h>

#include <map>

#include "core/errors.h"
#include "core/text.h"

namespace sightline {
namespace {

/// What is wrong by the offset of a feature that did not get it.
enum class Affected : std::uint8_t { size, place };

bool depends_on(const Characteristic& characteristic, Affected affected) {
  using enum Measurand;
  const Measurand type = characteristic.type;
  if (is_profile(type) || characteristic.material.applies()) return true;
  if (affected == Affected::size)
    return type == diameter || type == radius || (type >= minor_radius && type <= largest_size);
  return type == distance || (type >= x && type <= z) || (type >= position && type <= symmetry);
}

/// False if its side is unknown.
bool give_offset(FeaturePlan& feature, double offset, double sigma) {
  const ShapeKind kind = feature.fit.shape;
  const bool faces = feature.fit.facing || !feature.facing.empty() || !feature.away_from.empty();
  if (is_curved(kind) ? feature.side == AirSide::unknown : is_fitted(kind) && !(faces && kind == ShapeKind::plane))
    return false;
  feature.fit.offset = is_curved(kind) && feature.side == AirSide::inside ? -offset : offset;
  if (feature.fit.sigma_offset == 0) feature.fit.sigma_offset = sigma;
  return true;
}

void take_probing(const ProbedFeature& probed, FeaturePlan& feature, Diagnostics& warnings) {
  if (feature.side == AirSide::unknown) feature.side = probed.side;
  if (feature.fit.shape == ShapeKind::plane && !feature.fit.facing && (feature.facing + feature.away_from).empty())
    feature.fit.facing = probed.facing;
  if (probed.probe_radius == 0 && feature.fit.offset != 0)
    warnings.add("offset_twice", fmt::format("feature {} has an offset, but the file says that its points lie on the "
                                             "surface already",
                                             quote(feature.id)));
}

void set_obstacles(const std::map<std::string, Affected>& lacking, PlanFile& file) {
  const std::string advice = "say where the air is: side for a round feature, facing for a plane; or give it an offset";
  std::set<std::string> datums(file.plan.datums.begin(), file.plan.datums.end());
  for (Characteristic& characteristic : file.plan.characteristics) {
    if (depends_on(characteristic, Affected::place))
      datums.insert(characteristic.datums.begin(), characteristic.datums.end());
    for (const auto& [id, affected] : lacking) {
      const bool gauged = characteristic.shifts_datums() && std::ranges::count(characteristic.datums, id) > 0;
      if (gauged || (std::ranges::count(characteristic.features, id) > 0 && depends_on(characteristic, affected)))
        characteristic.obstacle =
            fmt::format("the points of {} stand off the surface, on an unknown side; {}", quote(id), advice);
    }
  }
  for (const auto& [id, affected] : lacking) {
    if (affected == Affected::place && datums.contains(id))
      file.warnings.add("offset_not_applied", fmt::format("datum {} passes through the centres of the targets, and not "
                                                          "through the surface; {}",
                                                          quote(id), advice));
  }
}

}  // namespace

double probe_radius_of(const PointSource& source, const std::vector<int>& chosen) {
  if (source.probed.empty() || chosen.empty()) return 0;
  const double radius = source.probed_at(chosen[0])->probe_radius;
  for (const int point : chosen) {
    if (source.probed_at(point)->probe_radius != radius)
      throw GeometryError(
          fmt::format("the points {} and {} were taken with different probes; give the offset, or take them apart",
                      quote(source.points.id(chosen[0])), quote(source.points.id(point))));
  }
  return radius;
}

void apply_probe_offsets(PlanFile& file, const PointSource& source) {
  InspectionPlan& plan = file.plan;
  const PointFinder finder(source.points);
  const auto offset_of = [&](const std::vector<int>& points) {
    return known(file.offset) ? file.offset : probe_radius_of(source, points);
  };
  std::map<std::string, Affected> lacking;
  for (FeaturePlan& feature : plan.features) {
    if (feature.construction != Construction::points) {
      const auto misplaced = std::ranges::count_if(feature.sources, [&](const std::string& id) {
        return lacking.contains(id) && lacking.at(id) == Affected::place;
      });
      const bool missized =
          std::ranges::any_of(feature.sources, [&](const std::string& id) { return lacking.contains(id); });
      // The offsets of two opposite walls cancel in their middle.
      const bool cancels = feature.construction == Construction::midpoint && misplaced == 2;
      if (missized) lacking[feature.id] = misplaced > 0 && !cancels ? Affected::place : Affected::size;
      continue;
    }
    feature.sources = source.point_names(feature.sources);
    const std::vector<int> points = finder.find(feature.sources).points;
    if (!source.probed.empty() && !points.empty()) take_probing(*source.probed_at(points[0]), feature, file.warnings);
    const double offset = feature.states_offset ? 0 : offset_of(points);
    if (offset != 0 && !give_offset(feature, offset, plan.sigma_offset))
      lacking[feature.id] = is_curved(feature.fit.shape) ? Affected::size : Affected::place;
  }
  plan.offset = offset_of(finder.find(named_points(plan)).points);
  set_obstacles(lacking, file);
}

}  // namespace sightline
