#include "monitor/field/element_field.h"

#include <fmt/format.h>

#include "core/errors.h"
#include "core/side_by_side.h"
#include "core/text.h"

namespace sightline {
namespace {

/// Targets stand on walls and brackets, a little outside the outline.
constexpr double kOutlineMargin = 0.01;

ElementProbe probe_at(const JointMesh& mesh, const Vector2& place, double margin) {
  const int triangle = mesh.locate(place, margin * mesh.extent);
  return triangle == kNone ? ElementProbe() : ElementProbe{triangle, mesh.weights(triangle, place)};
}

/// a · first + b · second, for independent estimates.
Estimate weighted_sum(double a, const Estimate& first, double b, const Estimate& second) {
  return {a * first.value + b * second.value, std::hypot(a * first.sigma, b * second.sigma)};
}

std::array<std::vector<ElementValue>, 3> values_on(const JointMesh& mesh, const std::vector<MovedPoint>& points,
                                                   Diagnostics& warnings) {
  std::array<std::vector<ElementValue>, 3> values;
  std::vector<std::string> off;
  for (const MovedPoint& point : points) {
    const ElementProbe at = probe_at(mesh, point.place, kOutlineMargin);
    if (at.triangle == kNone || std::ranges::any_of(mesh.sides, [&](const JointMesh::Side& side) {
          return side.joint != kNone &&
                 distance_from_segment(point.place, side.ends[0], side.ends[1]) < 2e-4 * mesh.extent;
        })) {
      off.push_back(point.id);
      continue;
    }
    for (int axis = 0; axis < 3; ++axis) {
      const Estimate& moved = point.moved[axis];
      if (known(moved.value)) values[axis].push_back({at, {moved.value, std::max(moved.sigma, 1e-8 * mesh.extent)}});
    }
  }
  if (!off.empty())
    warnings.add("points_off_structure",
                 "the field leaves out points that lie outside the outline, or on a joint and so on neither side: " +
                     list_names(off));
  return values;
}

void add_joints(const StructurePlan& plan, const std::array<SmoothedField, 3>& axes, ElementField& field) {
  field.joints.reserve(plan.joints.size());
  for (const NamedLine& joint : plan.joints) field.joints.push_back({joint.name});
  int index = 0;
  for (const JointMesh::Side& side : field.mesh.sides) {
    if (side.joint == kNone) continue;
    const Vector2 way = (side.ends[1] - side.ends[0]).normalized();
    const Estimate& x = axes[0].differences[index];
    const Estimate& y = axes[1].differences[index];
    field.joints[side.joint].places.push_back({(side.ends[0] + side.ends[1]) / 2, side.along,
                                               weighted_sum(-way.y(), x, way.x(), y),
                                               weighted_sum(way.x(), x, way.y(), y), axes[2].differences[index]});
    ++index;
  }
  for (JointMovement& joint : field.joints) {
    if (joint.places.empty())
      throw GeometryError("the joint " + quote(joint.name) + " does not run through the structure");
    std::ranges::sort(joint.places, {}, &JointMovement::Place::along);
    double most = -1;
    for (int k = 0; k < count(joint.places); ++k) {
      const double sigmas = std::abs(joint.places[k].opening.value) / joint.places[k].opening.sigma;
      if (sigmas > most) std::tie(most, joint.widest) = std::pair(sigmas, k);
    }
  }
}

void warn_of_open_pieces(const std::array<SmoothedField, 3>& axes, ElementField& field) {
  const JointMesh& mesh = field.mesh;
  for (int piece = 0; piece < mesh.pieces; ++piece) {
    if (std::ranges::all_of(
            axes, [&](const SmoothedField& axis) { return axis.determined.empty() || axis.determined[piece]; }))
      continue;
    Vector3 sum = Vector3::Zero();
    for (int triangle = 0; triangle < count(mesh.triangles); ++triangle) {
      const Vector2& corner = mesh.nodes[mesh.triangles[triangle][0]];
      if (mesh.piece[triangle] == piece) sum += Vector3(corner.x(), corner.y(), 1);
    }
    field.warnings.add(
        "piece_undetermined",
        fmt::format("the piece of the structure about x {:.1f} m, y {:.1f} m lacks 3 points that are not "
                    "in line, so its movement and that of its joints cannot be determined",
                    sum.x() / sum.z(), sum.y() / sum.z()));
  }
}

}  // namespace

ElementField element_field(const StructurePlan& plan, const std::vector<MovedPoint>& points,
                           const std::vector<Vector2>& places) {
  ElementField field{mesh_structure(plan)};
  const JointMesh& mesh = field.mesh;
  const std::array<std::vector<ElementValue>, 3> values = values_on(mesh, points, field.warnings);
  if (std::ranges::all_of(values, &std::vector<ElementValue>::empty))
    throw GeometryError("no point lies inside the outline; it must be in the frame and the unit of the points");
  // Each node; the slopes of each triangle along x and y; and the places that are inside.
  std::vector<ElementProbe> probes(mesh.nodes.size());
  for (int triangle = 0; triangle < count(mesh.triangles); ++triangle) {
    for (int k = 0; k < 3; ++k) probes[mesh.triangles[triangle][k]] = {triangle, Vector3::Unit(k)};
    for (int axis = 0; axis < 2; ++axis) probes.push_back({triangle, mesh.gradients(triangle).row(axis)});
  }
  std::vector<int> probe_of;
  for (const Vector2& place : places) {
    const ElementProbe at = probe_at(mesh, place, 1e-6);
    probe_of.push_back(at.triangle == kNone ? kNone : count(probes));
    if (at.triangle != kNone) probes.push_back(at);
  }
  std::vector<std::array<ElementProbe, 2>> across;
  for (const JointMesh::Side& side : mesh.sides) {
    const auto probe = [&](int k) {
      return ElementProbe{side.triangles[k], mesh.weights(side.triangles[k], (side.ends[0] + side.ends[1]) / 2)};
    };
    if (side.joint != kNone) across.push_back({probe(0), probe(1)});
  }
  std::array<SmoothedField, 3> axes;
  side_by_side(3, 3, [&](int axis, int) {
    axes[axis] = values[axis].empty()
                     ? SmoothedField{std::vector<Estimate>(probes.size()), std::vector<Estimate>(across.size())}
                     : smooth_on_mesh(mesh, values[axis], probes, across);
    field.left_out_rms[axis] = axes[axis].left_out_rms;
    field.left_out_ratio[axis] = axes[axis].left_out_ratio;
  });
  const auto displacement = [&](int probe) {
    return Displacement{axes[0].probes[probe], axes[1].probes[probe], axes[2].probes[probe]};
  };
  for (int node = 0; node < count(mesh.nodes); ++node) field.nodes.push_back(displacement(node));
  for (int triangle = 0; triangle < count(mesh.triangles); ++triangle) {
    const Displacement by_x = displacement(count(mesh.nodes) + 2 * triangle);
    const Displacement by_y = displacement(count(mesh.nodes) + 2 * triangle + 1);
    field.strains.push_back({by_x[0], by_y[1], weighted_sum(0.5, by_y[0], 0.5, by_x[1]), by_x[2], by_y[2]});
  }
  for (const int probe : probe_of) {
    field.places.push_back(probe == kNone ? Displacement() : displacement(probe));
    field.place_strains.push_back(probe == kNone ? PlanStrain() : field.strains[probes[probe].triangle]);
  }
  add_joints(plan, axes, field);
  warn_of_open_pieces(axes, field);
  return field;
}

}  // namespace sightline
