#include "monitor/strain/homogeneous.h"

#include <bit>

#include "core/ellipsoid.h"
#include "monitor/congruence.h"
#include "monitor/strain/cloud.h"
#include "monitor/strain/tensor.h"

namespace sightline {
namespace {

/// `products` holds the normal matrix of some parameters, then their right-hand side.
ChiSquareTest test_parameters(const Difference& difference, const Matrix& products, double floor, double alpha,
                              PseudoInverse& covariance) {
  const int size = rows(products) - 1;
  covariance = pseudo_inverse(products.topLeftCorner(size, size), 0, floor);
  const Matrix right = products.topRightCorner(size, 1);
  return difference.test(inner_product(right, product(covariance.inverse, right))(0, 0), covariance.rank, alpha);
}

/// The rotation by equal weights: a weighted fit has none to give where the rotation belongs to the datum. It is the
/// antisymmetric part of the displacement gradient, or for points in a plane or a line that of a rigid body.
/// `turned` is the rotation that has been taken off `field`.
void fit_rotation(const Difference& difference, const Displacements& displacements, const Group& group,
                  const std::vector<Vector3>& places, const Vector& field, const Vector3& turned, Strain& strain) {
  Matrix3 moment = Matrix3::Zero();
  for (const Vector3& place : places) moment += place * place.transpose();
  const Matrix3 inverse =
      pseudo_inverse(strain.partial ? Matrix3(moment.trace() * Matrix3::Identity() - moment) : moment, 1e-10).inverse;
  const int components = rows(strain.tensor) == 3 ? 3 : 1;
  Matrix functionals = Matrix::Zero(field.size(), components);
  for (int i = 0; i < count(group); ++i) {
    const Matrix3 lever =
        strain.partial ? Matrix3(inverse * cross_matrix(places[i])) : Matrix3(cross_matrix(inverse * places[i]) / 2);
    functionals.middleRows<3>(field_row(group[i])) = lever.transpose().rightCols(components);
  }
  strain.rotation = turned.tail(components) + inner_product(functionals, field);
  for (int k = 0; k < components; ++k) functionals.col(k) = displacements.datum.apply_transposed(functionals.col(k));
  strain.rotation_sigma = inner_product(functionals, difference.covariance_times(displacements.motion, functionals))
                              .diagonal()
                              .cwiseMax(0.0)
                              .cwiseSqrt();
}

}  // namespace

std::optional<Strain> homogeneous_strain(const Difference& difference, const Displacements& displacements, Group group,
                                         double alpha) {
  Cloud cloud = cloud_of(difference, displacements, std::move(group));
  group = cloud.group;
  if (count(group) < 3 || cloud.axes == kHeight) return std::nullopt;
  const Axes axes = cloud.axes;
  const int dimensions = std::popcount(axes);
  const Matrix& directions = cloud.directions;
  std::vector<Vector3>& before = cloud.places;
  const bool with_size = !difference.freedoms()[kScale];
  const std::vector<Matrix3> basis = strain_basis(directions, with_size);
  if (basis.empty()) return std::nullopt;
  const Matrix3 flatten = product(directions, directions.transpose());
  std::vector<Vector3> after;
  for (int i = 0; i < count(group); ++i) {
    before[i] = flatten * before[i];
    after.emplace_back(before[i] + restricted(displacements.vector[group[i]], axes));
  }
  const Similarity rigid = rigid_motion(cloud, after);
  const Matrix motions = difference.motion_fields(group, with_size ? kRigid : kSimilar, axes);
  const int parameters = count(basis);
  Matrix fields = Matrix::Zero(motions.rows(), motions.cols() + parameters + 1);
  fields.leftCols(motions.cols()) = motions;
  for (int i = 0; i < count(group); ++i) {
    auto own = fields.middleRows<3>(field_row(group[i])).rightCols(parameters + 1);
    for (int k = 0; k < parameters; ++k) own.col(k) = rigid.rotation * (basis[k] * before[i]);
    own.col(parameters) = after[i] - rigid(before[i]);
  }
  const Matrix products =
      reduce_first(weighted_products(difference, group, axes, displacements.motion, fields), columns(motions));

  Strain strain;
  PseudoInverse covariance;
  const double floor = 1e-11 * products.topLeftCorner(parameters, parameters).trace();
  strain.shape_test = test_parameters(difference, reduce_first(products, with_size ? 1 : 0), floor, alpha, covariance);
  strain.test = test_parameters(difference, products, floor, alpha, covariance);
  strain.partial = columns(directions) < dimensions || covariance.rank < parameters;
  strain.misfit = difference.test(products(parameters, parameters) - strain.test.statistic,
                                  dimensions * count(group) - columns(motions) - covariance.rank, alpha);
  describe_tensor(basis, product(covariance.inverse, products.topRightCorner(parameters, 1)), covariance.inverse,
                  directions, dimensions, strain);
  if (!with_size) strain.dilatation = {};
  fit_rotation(difference, displacements, group, before, fields.rightCols(1), rotation_to_vector(rigid.rotation),
               strain);
  return strain;
}

}  // namespace sightline
