#include "adjust/combine/rough_places.h"

#include <utility>

#include "adjust/transform/datum_shift.h"
#include "core/ellipsoid.h"
#include "core/lists.h"

namespace sightline {
namespace {

/// How many of a body's motions the places that are known leave open.
int open_motions(const ReducedEquations& body, const std::vector<Vector3>& places) {
  std::vector<bool> placed;
  placed.reserve(places.size());
  for (const Vector3& place : places) placed.push_back(known_axes(place) != 0);
  const Matrix generators = defect_generators(body, placed);
  return columns(generators) - pseudo_inverse(inner_product(generators, generators), 1e-11).rank;
}

/// Onto the given coordinates, and then onto the fixed ones, which may be in another frame.
Similarity fit_to_known(ReducedEquations body) {
  std::array<std::vector<Vector3>, 2> wanted;
  for (BlockPoint& point : body.points) {
    wanted[0].push_back(point.given);
    wanted[1].push_back(restricted(point.given, std::exchange(point.fixed, 0), kMissing));
  }
  const Similarity first = align_block(body, wanted[0]);
  for (BlockPoint& point : body.points) point.position = first(point.position);
  body.centre = first(body.centre);
  return align_block(body, wanted[1]).after(first);
}

}  // namespace

ReducedEquations released(const ReducedEquations& equations) {
  ReducedEquations body{.points = equations.points, .centre = equations.centre};
  for (BlockPoint& point : body.points) point.fixed = 0;
  const auto involves = [&](int motion) {
    return equations.motions.row(motion).norm() > 1e-6 * equations.motions.bottomRows(4).norm() + 1e-12;
  };
  const int rotations = involves(kFirstRotation) || involves(kFirstRotation + 1) ? 3 : (involves(kYaw) ? 1 : 0);
  if (equations.motions.cols() > 0) body.motions = datum_motions(false, rotations, involves(kScale));
  return body;
}

std::vector<Vector3> draft_places(const std::vector<RoughBlock>& members, const std::vector<CombinedPoint>& shared) {
  std::vector<Vector3> draft(shared.size(), Vector3::Constant(kMissing));
  std::vector<ReducedEquations> bodies;
  bodies.reserve(members.size());
  for (const RoughBlock& member : members) bodies.push_back(released(member.equations));
  const auto wanted_by = [&](int b) {
    std::vector<Vector3> wanted(members[b].points.size());
    std::ranges::transform(members[b].points, wanted.begin(), [&](int point) { return draft[point]; });
    return wanted;
  };
  ReducedEquations all;
  for (std::vector<int> waiting = indices(count(members)); !waiting.empty();) {
    const int next =
        std::ranges::min(waiting, {}, [&](int b) { return std::pair(open_motions(bodies[b], wanted_by(b)), b); });
    std::erase(waiting, next);
    const RoughBlock& member = members[next];
    const Similarity motion = align_block(bodies[next], wanted_by(next));
    if (count(waiting) + 1 == count(members)) all = {.motions = bodies[next].motions, .centre = bodies[next].centre};
    for (int k = 0; k < count(member.points); ++k) {
      const BlockPoint& own = member.equations.points[k];
      Vector3& place = draft[member.points[k]];
      for (const int axis : axis_list(own.axes & ~known_axes(place))) place[axis] = motion(own.position)[axis];
    }
    for (BlockPoint local : member.local) {
      local.position = motion(local.position);
      all.points.push_back(std::move(local));
    }
  }
  for (int k = 0; k < count(shared); ++k) {
    BlockPoint& point = all.points.emplace_back(shared[k].point);
    for (const int axis : axis_list(point.fixed)) point.given[axis] = point.position[axis];
    point.position = restricted(draft[k], point.axes);
  }
  const Similarity motion = fit_to_known(std::move(all));
  for (int k = 0; k < count(shared); ++k) draft[k] = motion(restricted(draft[k], shared[k].point.axes));
  return draft;
}

}  // namespace sightline
