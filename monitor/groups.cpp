#include "monitor/groups.h"

#include <bit>

#include "core/ellipsoid.h"
#include "monitor/congruence.h"
#include "monitor/strain/cloud.h"
#include "monitor/strain/homogeneous.h"

namespace sightline {
namespace {

constexpr int kRigidMotions = 6;

/// The group's six small motions about its moved centre, with rotations in units of `radius`; what its rigid motion
/// leaves of its displacements; and those displacements. Other points have their displacements in the last two.
Matrix group_fields(const Displacements& displacements, const Cloud& cloud, const Similarity& rigid, double radius) {
  Matrix fields = Matrix::Zero(field_row(count(displacements.vector)), kRigidMotions + 2);
  for (int point = 0; point < count(displacements.vector); ++point)
    fields.block<3, 2>(field_row(point), kRigidMotions).colwise() = displacements.vector[point];
  const Matrix3 within = product(cloud.directions, cloud.directions.transpose());
  for (int i = 0; i < count(cloud.group); ++i) {
    auto own = fields.middleRows<3>(field_row(cloud.group[i]));
    own.leftCols<kRigidMotions>() =
        motions_at(rigid.rotation * within * cloud.places[i] / radius).leftCols<kRigidMotions>();
    own.col(kRigidMotions) -= rigid(cloud.places[i]) - cloud.places[i];
  }
  return fields;
}

/// The products of fields over some points, once the freedoms of the datum are solved for.
Matrix datum_free_products(const Difference& difference, const Displacements& displacements, const Group& group,
                           Axes axes, const Freedoms& freedoms, const Matrix& fields, int& solved) {
  const Matrix free = difference.motion_fields(group, freedoms, axes);
  Matrix all(fields.rows(), free.cols() + fields.cols());
  all << free, fields;
  solved = columns(free);
  return reduce_first(weighted_products(difference, group, axes, displacements.motion, all), solved);
}

GroupModel choose_model(const GroupChange& change) {
  if (change.strain && change.strain->test.significant)
    return change.strain->misfit.significant ? GroupModel::irregular : GroupModel::strain;
  if (change.rigid_misfit.significant) return GroupModel::irregular;
  if (change.motion_test.dof == 0 && change.rigid_misfit.dof == 0) return GroupModel::untested;
  return change.motion_test.significant ? GroupModel::rigid : GroupModel::still;
}

}  // namespace

GroupChange analyse_group(const Difference& difference, const Displacements& displacements, const Group& group,
                          const Group& stable, double alpha) {
  const Cloud cloud = cloud_of(difference, displacements, group);
  GroupChange change{.axes = cloud.axes, .motion_test = difference.test(0, 0, alpha)};
  change.rigid_misfit = change.motion_test;
  if (cloud.group.empty()) return change;
  std::vector<Vector3> after;
  for (int i = 0; i < count(cloud.group); ++i) {
    const int point = cloud.group[i];
    after.emplace_back(cloud.places[i] + restricted(displacements.vector[point], cloud.axes));
    change.centre += restricted(difference.points()[point].earlier->position, cloud.axes) / count(cloud.group);
  }
  const Similarity rigid = rigid_motion(cloud, after);
  const double radius = cloud.extents.size() > 0 ? cloud.extents.norm() : 1;
  const Matrix fields = group_fields(displacements, cloud, rigid, radius);

  int solved = 0;
  const Matrix alone = datum_free_products(difference, displacements, cloud.group, cloud.axes,
                                           difference.freedoms()[kScale] ? kSimilar : kRigid,
                                           fields.leftCols(kRigidMotions + 1), solved);
  change.rigid_misfit = difference.test(alone(kRigidMotions, kRigidMotions),
                                        std::popcount(cloud.axes) * count(cloud.group) - solved, alpha);

  Group both;
  std::ranges::set_union(cloud.group, difference.freedoms() == Freedoms{} ? Group() : stable, std::back_inserter(both));
  // With heights or plan alone, the stable points' other coordinates say nothing about the group.
  const Matrix products =
      datum_free_products(difference, displacements, both, cloud.axes, difference.freedoms(), fields, solved);
  const double floor = 1e-7 / std::max(square(cloud.sigma), 1e-20);
  const PseudoInverse covariance = pseudo_inverse(products.topLeftCorner(kRigidMotions, kRigidMotions), 1e-10, floor);
  const Matrix right = products.block(0, kRigidMotions, kRigidMotions, 1);
  const Vector correction = product(covariance.inverse, right);
  const double left = products(kRigidMotions, kRigidMotions) - inner_product(right, correction)(0, 0);
  change.motion_test = difference.test(products(kRigidMotions + 1, kRigidMotions + 1) - left, covariance.rank, alpha);

  const Vector3 rotation = rotation_to_vector(rotation_from_vector(correction.tail<3>() / radius) * rigid.rotation);
  for (int k = 0; k < kRigidMotions; ++k) {
    if (covariance.null_space.row(k).squaredNorm() > 1e-4) continue;
    const double sigma = std::sqrt(covariance.inverse(k, k));
    if (k < kFirstRotation) {
      change.shift[k] = rigid.shift[k] + correction[k];
      change.shift_sigma[k] = sigma;
    } else {
      change.rotation[k - kFirstRotation] = rotation[k - kFirstRotation];
      change.rotation_sigma[k - kFirstRotation] = sigma / radius;
    }
  }
  change.strain = homogeneous_strain(difference, displacements, cloud.group, alpha);
  change.model = choose_model(change);
  return change;
}

}  // namespace sightline
