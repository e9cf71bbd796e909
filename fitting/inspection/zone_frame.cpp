#include "fitting/inspection/zone_frame.h"

#include "fitting/inspection/constructions.h"
#include "fitting/inspection/sizes.h"

namespace sightline {
namespace {

/// The motions that keep these combinations of a shift and a rotation at 0, as orthonormal columns.
Matrix keeping(const Matrix& held, const Matrix& motions) {
  if (columns(motions) == 0 || rows(held) == 0) return motions;
  const Matrix effect = product(held, motions);
  return product(motions, pseudo_inverse(inner_product(effect, effect), 0, 1e-6).null_space);
}

/// Follows the datums in their order. Each holds, of its orientation and then of its place, what is still free.
/// A rotation is counted as the shift that it makes at the distance between the datums.
void find_freedoms(const std::vector<Shape>& datums, const Characteristic& characteristic, ZoneFrame& frame) {
  Vector3 centre = Vector3::Constant(kMissing);
  double lever = 1e-3;
  for (const Shape& datum : datums) {
    if (datum.kind == ShapeKind::plane) continue;
    if (!centre.allFinite()) centre = datum.point;
    lever = std::max(lever, (datum.point - centre).norm());
  }
  Matrix free = Matrix::Identity(6, 6);
  Matrix firm(0, 6);
  for (int k = 0; k < count(datums); ++k) {
    const Shape& datum = datums[k];
    std::array<Matrix, 2> holds{Matrix::Zero(3, 6), Matrix::Zero(3, 6)};
    if (!is_central(datum.kind) || (k == 0 && datum.kind == ShapeKind::circle && datum.direction.allFinite()))
      holds[0].rightCols(3) = Matrix3::Identity() - datum.direction * datum.direction.transpose();
    holds[1] = leaving(datum) *
               motions_at(datum.kind == ShapeKind::plane ? Vector3::Zero() : Vector3((datum.point - centre) / lever))
                   .leftCols<6>();
    for (int stage = 0; stage < 2 && columns(free) > 0; ++stage) {
      const Matrix effect = product(holds[stage], free);
      const Matrix taken = inner_product(
          pseudo_inverse(product(effect, effect.transpose()), 0, square(stage == 0 ? kNearlyParallel : 0.02)).range,
          holds[stage]);
      free = keeping(taken, free);
      if (characteristic.shifts_datums() && characteristic.datum_materials[k].applies()) continue;
      firm.conservativeResize(firm.rows() + taken.rows(), Eigen::NoChange);
      firm.bottomRows(taken.rows()) = taken;
    }
  }
  frame.free = {centre, free};
  frame.shifting = {centre, keeping(firm, Matrix::Identity(6, 6))};
  frame.free.motions.bottomRows(3) /= lever;
  frame.shifting.motions.bottomRows(3) /= lever;
}

/// A datum feature may leave its nominal by half its play. One that is farther off already keeps that distance.
void add_tether(const Feature& datum, const Shape& nominal, double play, ZoneFrame& frame,
                std::vector<WeightedGaps>& parts) {
  parts.push_back({gaps_about(nominal), count(datum.outline)});
  const Gaps now = parts.back().gaps(moved(datum.outline, frame.motion));
  Tethers& tethers = frame.tethers;
  for (int i = 0; i < count(datum.outline); ++i) {
    tethers.points.push_back(datum.outline[i]);
    tethers.radii.conservativeResize(count(tethers.points));
    tethers.radii[count(tethers.points) - 1] = std::max(play / 2, now.values.segment<3>(3L * i).norm() + 1e-10);
  }
  tethers.gaps = joined_gaps(parts);
}

}  // namespace

ZoneFrame frame_of(const Characteristic& characteristic, const AlignedPart& part, const Similarity& guess) {
  if (characteristic.datums.empty() && characteristic.floats) return {guess, {Vector3::Constant(kMissing)}};
  const PartAlignment placed = characteristic.datums.empty()
                                   ? part.aligned()
                                   : align_to_datums(characteristic.datums, part.actual, part.drawing.nominal, guess);
  ZoneFrame frame{.motion = placed.motion, .ambiguous = placed.ambiguous, .suspect = placed.suspect};
  if (placed.free_rotations + placed.free_shifts == 0 && !characteristic.shifts_datums()) return frame;
  std::vector<Shape> nominals;
  std::vector<WeightedGaps> parts;
  for (int k = 0; k < count(characteristic.datums); ++k) {
    const Feature& datum = part.actual.get(characteristic.datums[k], "datum");
    nominals.push_back(nominal_of(datum, part.drawing.nominal, "datum"));
    if (!characteristic.shifts_datums() || !characteristic.datum_materials[k].applies()) continue;
    const MaterialCondition& condition = characteristic.datum_materials[k];
    Shape gauge = nominals.back();
    if (is_ring(gauge.kind) && !gauge.direction.allFinite())
      gauge.direction = frame.motion.rotation * datum.shape.direction;
    add_tether(datum, gauge, bonus_of(datum, condition, part.drawing.plan) + condition.tolerance, frame, parts);
  }
  find_freedoms(nominals, characteristic, frame);
  return frame;
}

ZoneFrame frame_about(const Feature& datum, const MaterialCondition& condition, const InspectionPlan& plan) {
  ZoneFrame frame{.shifting = {datum.shape.point}, .ambiguous = datum.ambiguous, .suspect = datum.suspect};
  // A single circle has no length by which a gauge could stop it from tilting.
  if (count(datum.outline) == 1) frame.shifting.motions = Matrix::Identity(6, 3);
  std::vector<WeightedGaps> parts;
  add_tether(datum, datum.shape, bonus_of(datum, condition, plan) + condition.tolerance, frame, parts);
  return frame;
}

void keep_to_section(const Vector3& normal, ZoneFrame& frame) {
  Matrix held = Matrix::Zero(4, 6);
  held.topLeftCorner(1, 3) = normal.transpose();
  held.bottomRightCorner(3, 3) = Matrix3::Identity() - normal * normal.transpose();
  for (Freedom* freedom : {&frame.free, &frame.shifting}) {
    if (columns(freedom->motions) == 0) continue;
    // A measured section is only roughly square to a datum.
    const Matrix basis = pseudo_inverse(product(freedom->motions, freedom->motions.transpose()), 1e-14).range;
    const Matrix effect = product(held, basis);
    freedom->motions =
        product(basis, pseudo_inverse(inner_product(effect, effect), 0, square(kNearlyParallel)).null_space);
  }
}

GapFunction gaps_about(Shape shape) {
  if (is_ring(shape.kind) && shape.direction.allFinite()) shape.kind = ShapeKind::line;
  return [point = shape.point, part = leaving(shape)](const std::vector<Vector3>& places) {
    Gaps gaps{3, Vector(3L * count(places)), part.replicate(1, count(places))};
    for (int i = 0; i < count(places); ++i) gaps.values.segment<3>(3L * i) = part * (places[i] - point);
    return gaps;
  };
}

GapFunction joined_gaps(std::vector<WeightedGaps> parts) {
  return [parts = std::move(parts)](const std::vector<Vector3>& places) {
    std::vector<Gaps> each;
    each.reserve(parts.size());
    for (auto first = places.begin(); const WeightedGaps& part : parts) {
      each.push_back(part.gaps({first, first + part.points}));
      first += part.points;
    }
    const Eigen::Index size = std::ranges::max_element(each, {}, &Gaps::per_point)->per_point;
    Gaps all{static_cast<int>(size), Vector::Zero(size * count(places)),
             Eigen::Matrix3Xd::Zero(3, size * count(places))};
    for (int k = 0, point = 0; k < count(parts); ++k) {
      const Eigen::Index own = each[k].per_point;
      for (int i = 0; i < parts[k].points; ++i, ++point) {
        all.values.segment(size * point, own) = parts[k].weight * each[k].values.segment(own * i, own);
        all.normals.middleCols(size * point, own) = parts[k].weight * each[k].normals.middleCols(own * i, own);
      }
    }
    return all;
  };
}

}  // namespace sightline
