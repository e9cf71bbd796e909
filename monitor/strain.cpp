#include "monitor/strain.h"

#include "core/ellipsoid.h"
#include "monitor/congruence.h"

namespace sightline {
namespace {

/// An orthonormal basis of the symmetric tensors: the change of size first, if wanted, then the changes of shape.
std::vector<Matrix3> strain_basis(int dimensions, bool with_size) {
  const auto diagonal = [](double x, double y, double z) {
    return Matrix3(Vector3(x, y, z).normalized().asDiagonal());
  };
  std::vector<Matrix3> basis;
  if (with_size) basis.push_back(diagonal(1, 1, dimensions - 2));
  basis.push_back(diagonal(1, -1, 0));
  if (dimensions == 3) basis.push_back(diagonal(1, 1, -2));
  for (int i = 0; i < dimensions; ++i) {
    for (int j = 0; j < i; ++j) {
      Matrix3& shear = basis.emplace_back(Matrix3::Zero());
      shear(i, j) = shear(j, i) = 1 / std::numbers::sqrt2;
    }
  }
  return basis;
}

/// `products` holds the normal matrix of some parameters, then their right-hand side.
ChiSquareTest test_parameters(const Matrix& products, double floor, double alpha, PseudoInverse& covariance) {
  const int size = rows(products) - 1;
  covariance = pseudo_inverse(products.topLeftCorner(size, size), 0, floor);
  const Matrix right = products.topRightCorner(size, 1);
  return chi_square_test(inner_product(right, product(covariance.inverse, right))(0, 0), covariance.rank, alpha);
}

void describe(const std::vector<Matrix3>& basis, const Vector& amounts, const Matrix& covariance, int dimensions,
              Strain& strain) {
  const auto sigma_of = [&](const Matrix3& functional) {
    Vector gradient(count(basis));
    for (int k = 0; k < count(basis); ++k) gradient[k] = basis[k].cwiseProduct(functional).sum();
    return std::sqrt(std::max(0.0, inner_product(gradient, product(covariance, gradient))(0, 0)));
  };
  Matrix3 tensor = Matrix3::Zero();
  for (int k = 0; k < count(basis); ++k) tensor += amounts[k] * basis[k];
  strain.tensor = tensor.topLeftCorner(dimensions, dimensions);
  strain.deviator = strain.tensor - tensor.trace() / dimensions * Matrix::Identity(dimensions, dimensions);
  strain.dilatation = {tensor.trace(), sigma_of(Matrix3::Identity())};
  const auto [values, vectors] = spectrum(strain.tensor);
  strain.principal = values;
  strain.axes = vectors;
  strain.principal_sigma.resize(dimensions);
  strain.sigma.resize(dimensions, dimensions);
  for (int i = 0; i < dimensions; ++i) {
    Vector3 axis = Vector3::Zero();
    axis.head(dimensions) = vectors.col(i);
    strain.principal_sigma[i] = sigma_of(axis * axis.transpose());
    for (int j = 0; j < dimensions; ++j) strain.sigma(i, j) = sigma_of(Vector3::Unit(i) * Vector3::Unit(j).transpose());
  }
}

/// The antisymmetric part of the displacement gradient, fitted with equal weights: a weighted fit has none to give
/// where the rotation belongs to the datum. `turned` is the rotation that has been taken off `field`.
void fit_rotation(const Difference& difference, const Displacements& displacements, const Group& group, Axes axes,
                  const Vector& field, const Vector3& turned, Strain& strain) {
  Vector3 centre = Vector3::Zero();
  for (const int point : group) centre += restricted(difference.offset(point), axes) / count(group);
  Matrix3 moment = Matrix3::Zero();
  for (const int point : group) {
    const Vector3 place = restricted(difference.offset(point), axes) - centre;
    moment += place * place.transpose();
  }
  const Matrix3 inverse = pseudo_inverse(moment, 1e-10).inverse;
  const int components = axes == kSpace ? 3 : 1;
  Matrix functionals = Matrix::Zero(field.size(), components);
  for (const int point : group) {
    const Vector3 lever = inverse * (restricted(difference.offset(point), axes) - centre);
    functionals.middleRows<3>(field_row(point)) = cross_matrix(lever).transpose().rightCols(components) / 2;
  }
  strain.rotation = turned.tail(components) + inner_product(functionals, field);
  for (int k = 0; k < components; ++k) functionals.col(k) = displacements.datum.apply_transposed(functionals.col(k));
  strain.rotation_sigma = inner_product(functionals, difference.covariance_times(displacements.motion, functionals))
                              .diagonal()
                              .cwiseMax(0.0)
                              .cwiseSqrt();
}

}  // namespace

std::optional<Strain> homogeneous_strain(const Difference& difference, const Displacements& displacements,
                                         double alpha) {
  const auto having = [&](Axes wanted) {
    Group group = indices(count(difference.points()));
    std::erase_if(group, [&](int point) { return (difference.points()[point].axes & wanted) != wanted; });
    return group;
  };
  const Axes axes = 2 * having(kSpace).size() > having(kPlan).size() ? kSpace : kPlan;
  const int dimensions = axes == kSpace ? 3 : 2;
  const Group group = having(axes);
  if (count(group) < 3) return std::nullopt;

  std::vector<Vector3> before;
  std::vector<Vector3> after;
  for (const int point : group) {
    before.push_back(restricted(difference.offset(point), axes));
    after.emplace_back(before.back() + restricted(displacements.vector[point], axes));
  }
  const Similarity rigid = fit_similarity(before, after, {.tilt = axes == kSpace});
  const bool with_size = !difference.freedoms()[kScale];
  const std::vector<Matrix3> basis = strain_basis(dimensions, with_size);
  const Matrix motions = difference.motion_fields(group, with_size ? kRigid : kSimilar, axes);
  const int parameters = count(basis);
  Matrix fields = Matrix::Zero(motions.rows(), motions.cols() + parameters + 1);
  fields.leftCols(motions.cols()) = motions;
  for (int i = 0; i < count(group); ++i) {
    auto own = fields.middleRows<3>(field_row(group[i])).rightCols(parameters + 1);
    for (int k = 0; k < parameters; ++k) own.col(k) = basis[k] * (rigid.rotation * before[i]);
    own.col(parameters) = after[i] - rigid(before[i]);
  }
  const Matrix products =
      reduce_first(weighted_products(difference, group, axes, displacements.motion, fields), columns(motions));

  Strain strain;
  PseudoInverse covariance;
  const double floor = 1e-11 * products.topLeftCorner(parameters, parameters).trace();
  strain.shape_test = test_parameters(reduce_first(products, with_size ? 1 : 0), floor, alpha, covariance);
  strain.test = test_parameters(products, floor, alpha, covariance);
  strain.partial = covariance.rank < parameters;
  describe(basis, product(covariance.inverse, products.topRightCorner(parameters, 1)), covariance.inverse, dimensions,
           strain);
  if (!with_size) strain.dilatation = {};
  fit_rotation(difference, displacements, group, axes, fields.rightCols(1), rotation_to_vector(rigid.rotation), strain);
  return strain;
}

}  // namespace sightline
