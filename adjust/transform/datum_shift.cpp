#include "adjust/transform/datum_shift.h"

#include "adjust/datum/inner_constraints.h"
#include "adjust/transform/point_covariance.h"
#include "core/collocation.h"
#include "core/errors.h"

namespace sightline {
namespace {

/// How motions about `centre` move x, y, z of each point in turn.
Matrix point_generators(const std::vector<Vector3>& points, const Vector3& centre, const Matrix& motions) {
  Matrix all(3L * count(points), kMotions);
  for (int i = 0; i < count(points); ++i) all.middleRows<3>(3L * i) = motions_at(points[i] - centre);
  return product(all, motions);
}

}  // namespace

Matrix datum_motions(bool planar, int rotations, bool scale) {
  std::vector<int> chosen{0, 1};
  if (!planar) chosen.push_back(2);
  if (!planar && rotations > 1) chosen.insert(chosen.end(), {kFirstRotation, kFirstRotation + 1});
  if (rotations > 0) chosen.push_back(kYaw);
  if (scale) chosen.push_back(kScale);
  return Matrix(Matrix::Identity(kMotions, kMotions))(Eigen::all, chosen);
}

PointSet shift_datum(PointSet points, const Matrix& motions, const std::vector<int>& datum,
                     const std::vector<Vector3>& wanted) {
  if (!points.has_sigmas()) throw GeometryError("the points have no covariance, so they have no datum to change");
  const Eigen::Index size = 3L * points.size();
  Matrix covariance = whole_covariance(points);
  if (!wanted.empty()) {
    const std::vector<Vector3> held = points.subset(datum).positions;
    Similarity motion{.shift = PointSpread(wanted).centre - PointSpread(held).centre};
    if (!motions.row(kYaw).isZero())
      motion = fit_similarity(held, wanted, {!motions.row(kFirstRotation).isZero(), !motions.row(kScale).isZero()});
    const Matrix turn = motion.scale * motion.rotation;
    for (int i = 0; i < points.size(); ++i) {
      points.positions[i] = motion(points.positions[i]);
      covariance.middleRows(3L * i, 3) = product(turn, covariance.middleRows(3L * i, 3));
      covariance.middleCols(3L * i, 3) = product(covariance.middleCols(3L * i, 3), turn.transpose());
    }
  }
  Vector chosen = Vector::Zero(size);
  for (const int point : datum) chosen.segment<3>(3L * point).setOnes();
  const Matrix generators = point_generators(points.positions, PointSpread(points.positions).centre, motions);
  const DatumChange change = inner_constraints(generators.colwise().normalized(), chosen, Vector::Ones(size));
  if (change.widened)
    throw GeometryError("the datum points do not hold all the freedoms; name more of them, not on one line");
  covariance -= product(change.generators, inner_product(change.constraints, covariance));
  covariance -= product(product(covariance, change.constraints), change.generators.transpose());
  covariance.diagonal() = covariance.diagonal().cwiseMax(0.0);
  points.correlate((covariance + covariance.transpose()) / 2);
  return points;
}

}  // namespace sightline
