#include "fitting/inspection/measure.h"

#include <fmt/format.h>

#include "core/errors.h"
#include "core/lists.h"
#include "core/text.h"
#include "fitting/inspection/constructions.h"
#include "fitting/solve/zones.h"

namespace sightline {
namespace {

/// A value or a vector for each point.
template <typename Function>
Deviations deviations_of(const std::vector<Vector3>& points, const Function& function) {
  constexpr int kGroup = std::is_same_v<decltype(function(points[0])), double> ? 1 : 3;
  Deviations result{Vector(kGroup * count(points)), kGroup};
  for (Eigen::Index i = 0; i < count(points); ++i) result.values.segment<kGroup>(kGroup * i) << function(points[i]);
  return result;
}

/// Between two parallel planes that may shift, and turn about `hinge` unless that is zero.
Deviations between_planes(const std::vector<Vector3>& points, const Vector3& normal, const Vector3& hinge) {
  const Vector3 middle = centroid(points);
  Deviations result = deviations_of(points, [&](const Vector3& point) { return (point - middle).dot(normal); });
  const Vector3 turn = cross(hinge, normal);
  result.freedoms = Matrix::Ones(count(points), turn.isZero(0) ? 1 : 2);
  for (int i = 0; !turn.isZero(0) && i < count(points); ++i) result.freedoms(i, 1) = (points[i] - middle).dot(turn);
  return result;
}

/// From a plane, an axis or a centre, none of which may move.
Deviations about(const Shape& shape, const std::vector<Vector3>& points) {
  if (shape.kind == ShapeKind::plane)
    return deviations_of(points, [&](const Vector3& point) { return (point - shape.point).dot(shape.direction); });
  return deviations_of(points, [&](const Vector3& point) -> Vector3 { return point - nearest_on(shape, point); });
}

/// Numbers the groups of places that lie together. A group that is much wider than the gap, as in a scan, is sliced.
std::vector<int> sections_of(const Vector& places, double gap) {
  std::vector<int> order = indices(count(places));
  std::ranges::sort(order, {}, [&](int i) { return places[i]; });
  std::vector<int> sections(order.size());
  for (int first = 0, number = 0; first < count(order);) {
    int end = first + 1;
    while (end < count(order) && places[order[end]] - places[order[end - 1]] <= gap) ++end;
    const double width = places[order[end - 1]] - places[order[first]];
    const int slices = width > 5 * gap ? std::clamp(static_cast<int>(width / gap), 1, (end - first + 11) / 12) : 1;
    for (long k = first; k < end; ++k)
      sections[order[k]] = number + static_cast<int>((k - first) * slices / (end - first));
    number += slices;
    first = end;
  }
  return sections;
}

class Gauge {
 public:
  Gauge(const Characteristic& characteristic, const AlignedPart& part, const Measure* first)
      : plan_(characteristic), part_(part), first_(first), feature_(get(characteristic.features[0], "feature")) {}

  Measure run() {
    if (!is_profile(plan_.type)) require_geometry(feature_);
    if (plan_.material.applies()) {
      result_.bonus = bonus_of(feature_, plan_.material, part_.drawing.plan);
      result_.size = feature_.size;
    }
    measure();
    if (result_.zone && first_ == nullptr && !known(result_.value))
      result_.value = ZoneGauge(*result_.zone).width(result_.zone->values);
    return std::move(result_);
  }

 private:
  ShapeKind kind() const { return feature_.shape.kind; }

  void measure() {
    using enum Measurand;
    switch (plan_.type) {
      case diameter:
        return measure_size(2);
      case radius:
        return measure_size(1);
      case distance:
        return measure_distance();
      case angle:
        return measure_angle();
      case x:
        return measure_coordinate(0);
      case y:
        return measure_coordinate(1);
      case z:
        return measure_coordinate(2);
      case minor_radius:
        return take_size(feature_.shape.minor_radius, "a torus or an ellipse");
      case focal_length:
        return take_size(feature_.shape.focal_length, "a paraboloid");
      case smallest_size:
      case largest_size:
        return measure_two_point_size();
      case straightness:
        return measure_form(ShapeKind::line);
      case flatness:
        return measure_form(ShapeKind::plane);
      case roundness:
        return measure_form(ShapeKind::circle);
      case sphericity:
        return measure_form(ShapeKind::sphere);
      case cylindricity:
        return measure_form(ShapeKind::cylinder);
      case parallelism:
        return measure_orientation(0);
      case perpendicularity:
        return measure_orientation(kPi / 2);
      case angularity:
        return measure_orientation(plan_.angle);
      case position:
      case point_profile:
      case line_profile:
      case surface_profile:
        return measure_placed();
      case coaxiality:
        return measure_coaxiality();
      case symmetry:
        return measure_symmetry();
      case runout:
      case total_runout:
        return measure_runout();
    }
  }

  const Feature& get(const std::string& id, std::string_view role) {
    const Feature& feature = part_.actual.get(id, role);
    if (id != plan_.features[0]) require_geometry(feature);
    result_.ambiguous |= feature.ambiguous;
    result_.suspect |= feature.suspect;
    return feature;
  }

  const Similarity& aligned() {
    result_.ambiguous |= part_.aligned().ambiguous;
    result_.suspect |= part_.aligned().suspect;
    return part_.aligned().motion;
  }

  void require(bool suits, std::string_view wanted) const {
    if (!suits)
      throw GeometryError(fmt::format("{} is for {}, not for {}", name_of(plan_.type), wanted, describe(feature_)));
  }

  const Shape& directed(const std::string& id, std::string_view role) {
    const Feature& feature = get(id, role);
    if (!has_direction(feature.shape.kind)) throw GeometryError(describe(feature) + " has no direction");
    return feature.shape;
  }

  /// The direction that `along` names, in the frame of the points.
  Vector3 guide() {
    if (plan_.along == "x" || plan_.along == "y" || plan_.along == "z")
      aligned();
    else
      get(plan_.along, "feature");
    return direction_named(plan_.along, part_);
  }

  void take_size(double size, std::string_view wanted) {
    require(known(size), wanted);
    result_.value = size;
  }

  void measure_size(double radii) {
    take_size(known(feature_.shape.half_angle) ? kMissing : radii * feature_.shape.radius,
              "a circle, a sphere or a cylinder");
  }

  void measure_two_point_size() {
    const double sign = plan_.type == Measurand::largest_size ? 1 : -1;
    result_.pairs = first_ != nullptr ? first_->pairs : opposed_pairs(feature_, part_);
    const Vector sizes = two_point_sizes(feature_, result_.pairs, part_);
    result_.base = first_ != nullptr ? first_->base : (1 - sign) * feature_.size;
    result_.value = sign * (sign * sizes).maxCoeff();
    result_.zone = Deviations{sign * (sizes.array() - result_.base) / 2};
  }

  void measure_coordinate(int axis) { result_.value = aligned()(feature_.shape.point)[axis]; }

  void measure_distance() {
    const Feature& other = get(plan_.features[1], "feature");
    // It runs from the first to the point of the second, unless the second reaches farther.
    const auto reach = [](const Shape& shape) { return is_central(shape.kind) ? 0 : is_axial(shape.kind) ? 1 : 2; };
    const bool swapped = reach(other.shape) > reach(feature_.shape);
    const Shape& from = swapped ? other.shape : feature_.shape;
    const Shape& to = swapped ? feature_.shape : other.shape;
    Vector3 line = to.point - nearest_on(from, to.point);
    if (!is_central(to.kind)) {
      const bool alike = reach(from) == reach(to);
      const double sine =
          alike ? cross(from.direction, to.direction).norm() : std::abs(from.direction.dot(to.direction));
      if (sine > kNearlyParallel && from.kind == ShapeKind::plane) {
        throw GeometryError(
            fmt::format("{} and {} are not parallel, and have no distance; intersect one with a third "
                        "feature",
                        describe(feature_), describe(other)));
      }
      if (sine > kNearlyParallel) line = common_perpendicular(from, to)[1] - common_perpendicular(from, to)[0];
    }
    if (!plan_.along.empty()) line = line.dot(guide()) * guide();
    result_.value = line.norm();
    result_.fold = line;
  }

  void measure_angle() {
    if (count(plan_.features) == 1) {
      require(kind() == ShapeKind::cone, "a cone, two features or three points");
      result_.value = 2 * std::abs(feature_.shape.half_angle);
      return;
    }
    if (count(plan_.features) == 3) {
      const Vector3& vertex = get(plan_.features[1], "feature").shape.point;
      const Vector3 a = feature_.shape.point - vertex;
      const Vector3 b = get(plan_.features[2], "feature").shape.point - vertex;
      if (a.isZero(0) || b.isZero(0))
        throw GeometryError("the vertex is coincident with another of " + list_names(plan_.features));
      result_.value = angle_between(a, b);
      result_.fold = cross(a.normalized(), b.normalized());
      return;
    }
    const Shape& a = directed(plan_.features[0], "feature");
    const Shape& b = directed(plan_.features[1], "feature");
    double angle = angle_between(a.direction, b.direction);
    if (is_axial(a.kind) != is_axial(b.kind)) angle = std::abs(kPi / 2 - angle);
    // Two elements make an angle and its supplement. Later measures keep to the one that the first took.
    const bool upright = known(plan_.nominal) && std::abs(plan_.nominal - kPi / 2) < 1e-9;
    const double wanted = first_ != nullptr ? first_->value : known(plan_.nominal) ? plan_.nominal : 0;
    result_.value = upright || std::abs(angle - wanted) <= std::abs(kPi - angle - wanted) ? angle : kPi - angle;
    // Normals that point out of the material enclose the supplement of the corner.
    if (upright && a.kind == ShapeKind::plane && b.kind == ShapeKind::plane) result_.value = kPi - angle;
    result_.fold = cross(a.direction, b.direction);
  }

  void measure_form(ShapeKind wanted) {
    const bool by_sections = wanted == ShapeKind::circle && is_axial(kind()) && known(feature_.shape.radius);
    require((kind() == wanted || by_sections) && !feature_.contacts.empty(),
            fmt::format("a measured {}", name_of(wanted)));
    if (by_sections) {
      measure_sections();
      return;
    }
    FitOptions options{.shape = wanted, .criterion = Criterion::minimum_zone};
    if (wanted == ShapeKind::circle) options.direction = feature_.shape.direction;
    PointSet points{.positions = feature_.contacts, .planar = feature_.association.surface.planar};
    if (points.size() <= fewest_points(options, points.planar)) {
      throw GeometryError(fmt::format("feature {}: too few points: any {} lie on a {}, so its form needs more",
                                      quote(feature_.id), points.size(), name_of(wanted)));
    }
    if (!plan_.along.empty()) {
      const Vector3 normal = across(guide(), feature_.shape.direction);
      if (normal.norm() < 0.5)
        throw GeometryError(describe(feature_) + " runs along the direction of its straightness");
      result_.zone =
          between_planes(feature_.contacts, normal.normalized(), cross(normal.normalized(), feature_.shape.direction));
      return;
    }
    for (Vector3& position : points.positions) position -= feature_.origin;
    if (first_ == nullptr) {
      options.facing = feature_.options.facing;
      const bool free = !feature_.options.direction && !known(feature_.options.radius) && feature_.options.offset == 0;
      result_.surface = free && !feature_.fit->weighted
                            ? fit_zone(feature_.association.least_squares, points.positions, options, true)
                            : associate(points, options).surface;
      result_.value = form_of(*result_.surface, points.positions);
    }
    const std::optional<Surface>& surface = first_ != nullptr ? first_->surface : result_.surface;
    if (surface) result_.zone = form_deviations(*surface, points.positions, options);
  }

  /// The sections of the first measure, or else those of these places, each with at least `fewest` points.
  std::vector<int> sections(const Vector& places, double radius, int fewest) const {
    if (first_ != nullptr && first_->zone) return first_->zone->sections;
    std::vector<int> found = sections_of(places, known(plan_.section) ? plan_.section : 0.02 * radius);
    std::vector<int> sizes(std::ranges::max(found) + 1);
    for (const int section : found) ++sizes[section];
    if (std::ranges::min(sizes) < fewest) {
      throw GeometryError(
          fmt::format("feature {}: too few points: {} needs circles of {} or more, and one has {}; "
                      "measure in circles, or widen `section`",
                      quote(feature_.id), name_of(plan_.type), fewest, std::ranges::min(sizes)));
    }
    return found;
  }

  /// The roundness of a cylinder or a cone is that of its worst cross-section.
  void measure_sections() {
    const Shape& shape = feature_.shape;
    const Vector heights = about({ShapeKind::plane, shape.point, shape.direction}, feature_.contacts).values;
    const Surface& surface = feature_.association.surface;
    Deviations zone = deviations_of(feature_.contacts, [&](const Vector3& point) {
      return surface.deviation(point - feature_.origin) / (known(shape.half_angle) ? std::cos(shape.half_angle) : 1);
    });
    zone.sections = sections(heights, shape.radius, 4);
    zone.freedoms = Matrix::Ones(count(heights), 3);
    for (int i = 0; i < count(heights); ++i) {
      const Vector3 normal = surface.condition(feature_.contacts[i] - feature_.origin).normal;
      zone.freedoms.row(i).head<2>() = normal.head<2>().normalized();
    }
    result_.zone = std::move(zone);
  }

  /// Keeps the plane through the middle of the zone, to draw the deviations from it.
  void draw_plane(const Vector3& normal, const Deviations& zone) {
    if (first_ != nullptr || kind() != ShapeKind::plane || feature_.contacts.empty()) return;
    const Vector3 outward = normal.dot(feature_.shape.direction) < 0 ? Vector3(-normal) : normal;
    const Surface surface{.kind = ShapeKind::plane, .axes = axes_along(outward)};
    std::vector<Vector3> points = feature_.contacts;
    for (Vector3& point : points) point -= feature_.origin;
    const auto [low, high] = deviation_range(surface, points);
    if (columns(zone.freedoms) <= 1) result_.surface = surface.moved(kShiftW, (low + high) / 2);
  }

  void measure_orientation(double angle) {
    require(!is_central(kind()), "a plane or an axis");
    const Shape& datum = directed(plan_.datums[0], "datum");
    const Vector3& own = feature_.shape.direction;
    const Vector3 pole = datum.direction;
    angle = std::min(angle, kPi - angle);
    if (is_axial(kind()) != is_axial(datum.kind)) angle = kPi / 2 - angle;
    if (angle < 1e-9 && is_axial(kind())) {
      const Vector3 middle = centroid(feature_.outline);
      result_.zone = about({ShapeKind::line, middle, pole}, feature_.outline);
      result_.zone->freedoms = axes_along(pole).leftCols<2>().replicate(count(feature_.outline), 1);
      return;
    }
    Vector3 side = across(own, pole).normalized();
    if (angle >= 1e-9 && across(own, pole).norm() < 1e-6)
      throw GeometryError(describe(feature_) + " stands at no such angle to its datum " + quote(plan_.datums[0]));
    const bool locked = count(plan_.datums) > 1;
    if (locked) side = lock(side, pole);
    const Vector3 up = own.dot(pole) < 0 && std::abs(angle - kPi / 2) > 1e-9 ? Vector3(-pole) : pole;
    // The ideal normal of a plane; or the normal of two planes that hold an axis at its ideal angle.
    const Vector3 normal = is_axial(kind()) ? Vector3(std::sin(angle) * up - std::cos(angle) * side)
                                            : Vector3(std::cos(angle) * up + std::sin(angle) * side);
    const bool turns = angle >= 1e-9 && !locked && !is_axial(kind());
    result_.zone = between_planes(feature_.outline, normal, turns ? pole : Vector3::Zero());
    draw_plane(normal, *result_.zone);
  }

  /// A secondary datum stops a zone from turning about the primary one: it stands along it or across it.
  Vector3 lock(const Vector3& side, const Vector3& pole) {
    Vector3 second = across(directed(plan_.datums[1], "datum").direction, pole);
    if (second.norm() < kNearlyParallel)
      throw GeometryError("the datums " + list_names(plan_.datums) + " are parallel, so the second holds nothing");
    second.normalize();
    if (std::abs(side.dot(second)) < std::sqrt(0.5)) second = cross(pole, second);
    return side.dot(second) < 0 ? Vector3(-second) : second;
  }

  void measure_placed() {
    result_.placed = place_zones(plan_, part_, first_ != nullptr ? first_->placed.get() : nullptr);
    const PlacedZones& placed = *result_.placed;
    result_.ambiguous |= placed.ambiguous;
    result_.suspect |= placed.suspect;
    const Gaps& gaps = placed.members.at(plan_.id).gaps;
    if (plan_.type == Measurand::point_profile) {
      result_.value = gaps.values[0] + plan_.zone_middle;
      return;
    }
    result_.zone = Deviations{gaps.values, gaps.per_point, placed.freedoms};
    result_.value = 2 * gaps.largest();
    if (plan_.type == Measurand::position)
      result_.offset = gaps.values.reshaped(3, gaps.values.size() / 3).rowwise().mean();
  }

  /// The axis of a datum: of one feature, or common to two, through their centres.
  Shape datum_axis() {
    const Feature& datum = get(plan_.datums[0], "datum");
    Shape axis{ShapeKind::line, datum.shape.point, datum.shape.direction};
    if (count(plan_.datums) == 1) {
      if (!is_axial(datum.shape.kind) && datum.shape.kind != ShapeKind::circle)
        throw GeometryError(
            fmt::format("{} needs a datum axis, and {} has none", name_of(plan_.type), describe(datum)));
      return axis;
    }
    const Feature& second = get(plan_.datums[1], "datum");
    if (second.shape.kind == ShapeKind::plane && has_direction(datum.shape.kind) &&
        datum.shape.kind != ShapeKind::plane)
      return axis;
    if (datum.shape.kind == ShapeKind::plane && second.shape.kind != ShapeKind::plane)
      return {ShapeKind::line, second.shape.point, datum.shape.direction};
    axis.direction = second.shape.point - axis.point;
    if (datum.shape.kind == ShapeKind::plane || axis.direction.norm() < 1e-6)
      throw GeometryError("the datums " + list_names(plan_.datums) + " give no common axis");
    axis.direction.normalize();
    return axis;
  }

  void measure_coaxiality() {
    require(kind() != ShapeKind::plane, "an axis or a centre");
    const Shape& datum = get(plan_.datums[0], "datum").shape;
    if (plan_.shifts_datums() && datum.kind != ShapeKind::plane) return measure_placed();
    const bool centres = count(plan_.datums) == 1 && !has_direction(datum.kind) && is_central(kind());
    result_.zone = about(centres ? datum : datum_axis(), feature_.outline);
  }

  void measure_symmetry() {
    const Feature& datum = get(plan_.datums[0], "datum");
    if (datum.shape.kind != ShapeKind::plane)
      throw GeometryError("symmetry needs a datum plane, not " + describe(datum));
    if (plan_.shifts_datums()) return measure_placed();
    result_.zone = about(datum.shape, feature_.outline);
  }

  void measure_runout() {
    require(!feature_.contacts.empty() && (kind() == ShapeKind::plane || kind() == ShapeKind::circle ||
                                           (is_axial(kind()) && known(feature_.shape.radius))),
            "a measured circle, cylinder, cone or plane");
    const Shape axis = datum_axis();
    const std::vector<Vector3>& points = feature_.contacts;
    const Vector radii =
        deviations_of(points, [&](const Vector3& p) { return (p - nearest_on(axis, p)).norm(); }).values;
    const Vector3 foot = nearest_on(axis, feature_.origin);
    const Vector heights = about({ShapeKind::plane, foot, axis.direction}, points).values;
    // The dial stands normal to the ideal surface.
    double slope = kind() == ShapeKind::plane ? kPi / 2 : kind() == ShapeKind::cone ? feature_.shape.half_angle : 0;
    if (kind() == ShapeKind::cone && feature_.shape.direction.dot(axis.direction) < 0) slope = -slope;
    Deviations zone{std::cos(slope) * (radii.array() - radii.mean()).matrix() - std::sin(slope) * heights, 1,
                    Matrix::Ones(count(points), 1)};
    if (plan_.type == Measurand::runout && kind() != ShapeKind::circle)
      zone.sections = sections(std::sin(slope) * radii + std::cos(slope) * heights, radii.mean(), 3);
    if (kind() == ShapeKind::plane) {
      draw_plane(axis.direction, zone);
    } else if (first_ == nullptr) {
      const Surface ideal = surface_of({kind(), foot, axis.direction, radii.mean(), slope}, feature_.origin);
      result_.surface = ideal.moved(kGrowth, (zone.values.minCoeff() + zone.values.maxCoeff()) / 2);
    }
    result_.zone = std::move(zone);
  }

  const Characteristic& plan_;
  const AlignedPart& part_;
  const Measure* first_;
  Measure result_;
  const Feature& feature_;
};

}  // namespace

Measure measure(const Characteristic& characteristic, const AlignedPart& part, const Measure* first) {
  return Gauge(characteristic, part, first).run();
}

}  // namespace sightline
