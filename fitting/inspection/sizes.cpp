#include "fitting/inspection/sizes.h"

#include "core/errors.h"
#include "core/text.h"
#include "fitting/inspection/constructions.h"
#include "fitting/model/box_tree.h"

namespace sightline {
namespace {

/// The features that hold the two points of a pair.
std::array<const Feature*, 2> walls_of(const Feature& feature, const AlignedPart& part) {
  std::array walls{&feature, &feature};
  const FeaturePlan* plan = plan_of(part.drawing.plan, feature.id);
  const bool slot =
      plan != nullptr && plan->construction == Construction::midpoint && feature.shape.kind == ShapeKind::plane;
  if (slot) walls = {&part.actual.get(plan->sources[0]), &part.actual.get(plan->sources[1])};
  if ((!slot && !has_diameter(feature.shape.kind)) || walls[0]->contacts.empty() || walls[1]->contacts.empty())
    throw GeometryError(
        "a two-point size is for a measured circle, cylinder or sphere, or for the midpoint of two planes; not for " +
        describe(feature));
  return walls;
}

/// The place on the axis, the median plane or the centre that a point's size is taken through.
Vector3 middle_for(const Shape& shape, const Vector3& point) {
  return nearest_on({shape.kind == ShapeKind::circle ? ShapeKind::line : shape.kind, shape.point, shape.direction},
                    point);
}

}  // namespace

AirSide side_of(const InspectionPlan& plan, const std::string& id) {
  const FeaturePlan* own = plan_of(plan, id);
  if (own == nullptr) return AirSide::unknown;
  return own->side == AirSide::unknown && own->construction == Construction::through &&
                 own->fit.shape == ShapeKind::line
             ? side_of(plan, own->sources[0])
             : own->side;
}

double bonus_of(const Feature& feature, const MaterialCondition& condition, const InspectionPlan& plan) {
  if (!condition.applies()) return 0;
  if (!known(feature.size))
    throw GeometryError(describe(feature) +
                        " has no size, so no material condition applies; that takes a circle, a cylinder, a sphere, or "
                        "the midpoint of two planes");
  const AirSide side = side_of(plan, feature.id);
  if (side == AirSide::unknown)
    throw GeometryError("a material condition needs the side of " + describe(feature) +
                        ": inside for a bore or a slot, outside for a shaft");
  const bool from_smallest = (side == AirSide::inside) == (condition.modifier == Modifier::mmc);
  return std::clamp(from_smallest ? feature.inscribed - condition.smallest : condition.largest - feature.circumscribed,
                    0.0, condition.largest - condition.smallest);
}

std::vector<OpposedPair> opposed_pairs(const Feature& feature, const AlignedPart& part) {
  const std::array<const Feature*, 2> walls = walls_of(feature, part);
  const std::vector<Vector3>& others = walls[1]->contacts;
  const auto [low, high] = box_about(others);
  // On a round feature, that is about 6 degrees.
  const double allowed = walls[0] == walls[1] ? 0.1 * feature.shape.radius : 0.05 * (high - low).norm();
  const BoxTree tree(count(others), [&](int point) { return BoxTree::Box{others[point], others[point]}; });
  std::vector<OpposedPair> pairs;
  for (int i = 0; i < count(walls[0]->contacts); ++i) {
    const Vector3& point = walls[0]->contacts[i];
    const Vector3 opposite = 2 * middle_for(feature.shape, point) - point;
    double reach = allowed;
    int nearest = kNone;
    tree.visit_near(opposite, reach, [&](int other) {
      if ((others[other] - opposite).norm() > reach) return;
      reach = (others[other] - opposite).norm();
      nearest = other;
    });
    if (nearest != kNone)
      pairs.push_back(walls[0] == walls[1] ? OpposedPair{std::min(i, nearest), std::max(i, nearest)}
                                           : OpposedPair{i, nearest});
  }
  std::ranges::sort(pairs);
  pairs.erase(std::ranges::unique(pairs).begin(), pairs.end());
  if (pairs.empty())
    throw GeometryError("feature " + quote(feature.id) +
                        ": no two points lie opposite each other; measure it in opposed pairs");
  return pairs;
}

Vector two_point_sizes(const Feature& feature, const std::vector<OpposedPair>& pairs, const AlignedPart& part) {
  const std::array<const Feature*, 2> walls = walls_of(feature, part);
  Vector sizes = Vector::Zero(count(pairs));
  for (int k = 0; k < count(pairs); ++k) {
    for (const int end : {0, 1}) {
      const Vector3& point = walls[end]->contacts[pairs[k][end]];
      sizes[k] += (point - middle_for(feature.shape, point)).norm();
    }
  }
  return sizes;
}

}  // namespace sightline
