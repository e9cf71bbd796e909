#include "fitting/inspection/alignment.h"

#include <fmt/format.h>

#include <set>

#include "core/errors.h"
#include "core/text.h"
#include "fitting/inspection/constructions.h"
#include "fitting/solve/least_squares.h"

namespace sightline {
namespace {

struct Datum {
  const Feature* feature;
  Shape actual;
  Shape nominal;
};

/// A direction that is known in both frames. That of a plane or an axis may have either sense.
struct Cue {
  Vector3 actual;
  Vector3 nominal;
  bool reversible = false;
};

/// Associates a later datum again, so that it stands exactly as its nominal does to the primary direction.
void constrain(const Cue& primary, Datum& datum) {
  const Feature& feature = *datum.feature;
  if (feature.contacts.empty() || is_central(datum.actual.kind)) return;
  const double cosine = std::abs(datum.nominal.direction.dot(primary.nominal));
  PointSet points;
  if (datum.actual.kind == ShapeKind::cylinder && cosine > 1 - 1e-6) {
    for (const Vector3& contact : feature.contacts) points.positions.emplace_back(contact - feature.origin);
    const FitOptions options{
        .shape = ShapeKind::cylinder, .criterion = feature.options.criterion, .direction = primary.actual};
    datum.actual = reassociate(feature.association, points, options).surface.shape(feature.origin, 0);
  } else if (datum.actual.kind == ShapeKind::plane && cosine < 1e-3 && !feature.options.direction) {
    // Seen along the primary direction, the plane is a line.
    const Matrix3 axes = axes_along(primary.actual);
    const Vector3 middle = centroid(feature.contacts);
    points.planar = true;
    for (const Vector3& contact : feature.contacts)
      points.positions.emplace_back(axes.transpose() * across(contact - middle, primary.actual));
    const Surface line = associate(points, {.shape = ShapeKind::line, .criterion = feature.options.criterion}).surface;
    const Vector3 normal = axes * line.axes.col(0);
    datum.actual.direction = normal.dot(datum.actual.direction) < 0 ? Vector3(-normal) : normal;
  }
}

/// The primary direction and one across it, as far as the datums give them.
std::vector<Cue> find_cues(std::vector<Datum>& datums) {
  std::vector<Cue> cues;
  const auto offer = [&](Cue cue, double least) {
    if (count(cues) == 1) {
      cue.actual = across(cue.actual, cues[0].actual);
      cue.nominal = across(cue.nominal, cues[0].nominal);
    }
    if (count(cues) < 2 && cue.nominal.norm() > least && cue.actual.norm() > 0)
      cues.push_back({cue.actual.normalized(), cue.nominal.normalized(), cue.reversible});
  };
  const Datum* anchor = nullptr;
  for (Datum& datum : datums) {
    const ShapeKind kind = datum.actual.kind;
    if (!cues.empty()) constrain(cues[0], datum);
    const bool leads = kind == ShapeKind::circle && &datum == datums.data() && datum.nominal.direction.allFinite();
    if (!is_central(kind) || leads) offer({datum.actual.direction, datum.nominal.direction, true}, kNearlyParallel);
    if (kind == ShapeKind::plane) continue;
    if (anchor != nullptr) {
      const Vector3 line = datum.nominal.point - anchor->nominal.point;
      offer({datum.actual.point - anchor->actual.point, line}, 1e-6 + 1e-3 * line.norm());
    } else {
      anchor = &datum;
    }
  }
  return cues;
}

/// A point of a datum plane, once that has the given normal.
Vector3 place_of(const Datum& datum, Vector3 normal) {
  const Feature& feature = *datum.feature;
  if (datum.actual.kind != ShapeKind::plane || feature.contacts.empty()) return datum.actual.point;
  if (!feature.tangent && feature.options.criterion == Criterion::least_squares) return datum.actual.point;
  if (normal.dot(feature.shape.direction) < 0) normal *= -1;
  const auto [low, high] = extent_along({ShapeKind::plane, datum.actual.point, normal}, feature.contacts);
  return datum.actual.point + (feature.tangent ? high : (low + high) / 2) * normal;
}

PartAlignment place(const std::vector<Datum>& datums, std::vector<Cue> cues,
                    const std::optional<Similarity>& guess = std::nullopt) {
  PartAlignment result{.motion = guess.value_or(Similarity()), .free_rotations = std::array{3, 1, 0}[cues.size()]};
  for (Cue& cue : cues) {
    if (guess && cue.reversible && cue.nominal.dot(guess->rotation * cue.actual) < 0) cue.actual *= -1;
  }
  if (guess && count(cues) == 1) {
    const Vector3 side = axes_along(cues[0].nominal).col(0);
    cues.push_back({across(guess->rotation.transpose() * side, cues[0].actual).normalized(), side});
  }
  if (!cues.empty()) {
    std::array axes{axes_along(cues[0].actual), axes_along(cues[0].nominal)};
    if (count(cues) == 2) {
      axes[0].leftCols<2>() << cues[1].actual, cross(cues[0].actual, cues[1].actual);
      axes[1].leftCols<2>() << cues[1].nominal, cross(cues[0].nominal, cues[1].nominal);
    }
    result.motion.rotation = axes[1] * axes[0].transpose();
  }
  Similarity& motion = result.motion;
  motion.shift =
      (guess ? (*guess)(datums[0].actual.point) : datums[0].nominal.point) - motion.rotation * datums[0].actual.point;
  Matrix3 free = Matrix3::Identity();
  for (const Datum& datum : datums) {
    const Vector3& direction = datum.nominal.direction;
    Matrix3 held = Matrix3::Identity();
    if (!is_central(datum.actual.kind)) held = direction * direction.transpose();
    if (is_axial(datum.actual.kind)) held = Matrix3::Identity() - held;
    const Vector3 miss =
        held * (datum.nominal.point - motion(place_of(datum, motion.rotation.transpose() * direction)));
    const Spectrum3 reach = spectrum3(free * held * free);
    for (int k = 0; k < 3; ++k) {
      if (reach.values[k] < square(kNearlyParallel)) continue;
      const Vector3 way = reach.vectors.col(k);
      motion.shift += way.dot(miss) / reach.values[k] * way;
      free -= way * way.transpose();
    }
  }
  result.sliding = free;
  result.free_shifts = static_cast<int>(std::lround(free.trace()));
  return result;
}

/// The summed distances of features from their nominals along one direction, as far as no open motion can change them.
double misfit_along(const Vector3& way, bool slides, const std::vector<std::pair<Vector3, Shape>>& pairs) {
  std::vector<double> misses;
  for (const auto& [place, target] : pairs) {
    if ((leaving(target) * way - way).norm() < kNearlyParallel) misses.push_back(way.dot(place - target.point));
  }
  const double common = slides && !misses.empty() ? median(misses) : 0;
  double sum = 0;
  for (const double miss : misses) sum += std::abs(miss - common);
  return sum;
}

/// The summed distances of the features from their nominals, and a length that is large beside any deviation.
/// `primary` is the nominal direction about which an open rotation turns.
std::pair<double, double> misfit(const PartAlignment& placed, const Vector3& primary, const Features& actual,
                                 const Features& nominal) {
  double sum = 0;
  double size = 0;
  std::vector<std::pair<Vector3, Shape>> pairs;
  const Feature* first = nullptr;
  for (const Feature& feature : actual.all()) {
    const Feature* ideal = nominal.find(feature.id);
    if (ideal == nullptr || !feature.error.empty() || feature.shape.kind == ShapeKind::surface) continue;
    const Vector3 place = placed.motion(feature.shape.point);
    Shape target = ideal->shape;
    target.kind = feature.shape.kind;
    if (const double distance = (place - nearest_on(target, place)).norm(); known(distance)) {
      sum += distance;
      pairs.emplace_back(place, target);
    }
    if (first == nullptr) first = &feature;
    size = std::max({size, (feature.shape.point - first->shape.point).norm(),
                     (feature.outline.front() - feature.outline.back()).norm()});
  }
  if (placed.free_rotations > 0)
    return {misfit_along(primary, (placed.sliding * primary).norm() > 0.5, pairs), 0.02 * size};
  if (placed.free_shifts == 0) return {sum, 0.02 * size};
  // Without what lies along the open shift.
  sum = 0;
  const Spectrum3 ways = spectrum3(placed.sliding);
  for (const auto& [place, target] : pairs) {
    if (target.kind != ShapeKind::plane || (placed.sliding * target.direction).norm() < kNearlyParallel)
      sum += ((Matrix3::Identity() - placed.sliding) * (place - nearest_on(target, place))).norm();
  }
  return {sum + misfit_along(ways.vectors.col(2), true, pairs), 0.02 * size};
}

PartAlignment best_fit(const InspectionPlan& plan, const Features& actual, const Features& nominal) {
  std::set<std::string> ids;
  const PointFinder finder(plan.nominals);
  for (const std::string& name : plan.best_fit) {
    const std::vector<int> matching = nominal.find(name) != nullptr ? std::vector<int>() : finder.find({name}).points;
    for (const int point : matching) ids.insert(plan.nominals.id(point));
    if (matching.empty()) ids.insert(name);
  }
  PartAlignment result{.points = count(ids)};
  std::array<std::vector<Vector3>, 2> places;
  for (const std::string& id : ids) {
    const Feature& feature = actual.get(id, "point");
    if (!is_central(feature.shape.kind))
      throw GeometryError(describe(feature) + " has no centre for a best fit; intersect it with another feature");
    places[0].push_back(feature.shape.point);
    places[1].push_back(nominal_of(feature, nominal, "point").point);
    result.ambiguous = result.ambiguous || feature.ambiguous;
    result.suspect = result.suspect || feature.suspect;
  }
  if (count(ids) < 3) throw GeometryError(fmt::format("too few points: a best fit needs 3, and has {}", ids.size()));
  const Vector3 spreads = scatter_of({places[1]}).spreads;
  if (spreads[1] <= 1e-4 * spreads[2]) throw GeometryError("the points of the best fit are collinear");
  result.motion = fit_similarity(places[0], places[1], {});
  double squares = 0;
  for (int i = 0; i < count(ids); ++i) squares += (result.motion(places[0][i]) - places[1][i]).squaredNorm();
  result.rms = std::sqrt(squares / count(ids));
  return result;
}

}  // namespace

Shape nominal_of(const Feature& feature, const Features& nominal, std::string_view role) {
  const Feature* ideal = nominal.find(feature.id);
  if (ideal == nullptr) {
    throw GeometryError(fmt::format("{} {} has no nominal; give it one, or list its points among the nominals", role,
                                    quote(feature.id)));
  }
  Shape shape = ideal->shape;
  shape.kind = feature.shape.kind;
  if (!is_central(shape.kind) && !shape.direction.allFinite())
    throw GeometryError(fmt::format("{} {} has no nominal_direction", role, quote(feature.id)));
  return shape;
}

PartAlignment align_to_datums(const std::vector<std::string>& names, const Features& actual, const Features& nominal,
                              const std::optional<Similarity>& guess) {
  std::vector<Datum> datums;
  for (const std::string& name : names) {
    const Feature& feature = actual.get(name, "datum");
    require_geometry(feature);
    datums.push_back({&feature, feature.shape, nominal_of(feature, nominal, "datum")});
  }
  const std::vector<Cue> cues = find_cues(datums);
  PartAlignment best = place(datums, cues, guess);
  const Vector3 primary = cues.empty() ? Vector3::UnitZ() : cues[0].nominal;
  auto [least, margin] = guess ? std::pair(0.0, 0.0) : misfit(best, primary, actual, nominal);
  for (unsigned senses = 1; senses < 1U << cues.size() && least > margin; ++senses) {
    std::vector<Cue> turned = cues;
    for (unsigned k = 0; k < cues.size(); ++k) {
      if (((senses >> k) & 1U) != 0 && cues[k].reversible) turned[k].actual *= -1;
    }
    const PartAlignment other = place(datums, turned);
    const double distance = misfit(other, primary, actual, nominal).first;
    if (distance >= least - margin) continue;
    best = other;
    least = distance;
  }
  best.ambiguous = std::ranges::any_of(datums, [](const Datum& datum) { return datum.feature->ambiguous; });
  best.suspect = std::ranges::any_of(datums, [](const Datum& datum) { return datum.feature->suspect; });
  return best;
}

PartAlignment align(const InspectionPlan& plan, const Features& actual, const Features& nominal) {
  if (!plan.best_fit.empty()) return best_fit(plan, actual, nominal);
  if (plan.datums.empty()) return {};
  PartAlignment result = align_to_datums(plan.datums, actual, nominal);
  if (result.free_rotations + result.free_shifts > 0) {
    throw GeometryError(fmt::format("the datums {} leave {} and {} free; add a datum", list_names(plan.datums),
                                    counted(result.free_rotations, "rotation"), counted(result.free_shifts, "shift")));
  }
  return result;
}

}  // namespace sightline
