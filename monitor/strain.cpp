#include "monitor/strain.h"

#include "core/ellipsoid.h"
#include "monitor/congruence.h"

namespace sightline {
namespace {

/// The directions in which the points extend, as columns. Across a cloud that is flat to within a hundred sigmas, the
/// noise in the places themselves would pass for strain.
Matrix spanned_directions(const std::vector<Vector3>& places, double sigma) {
  Matrix3 moment = Matrix3::Zero();
  for (const Vector3& place : places) moment += place * place.transpose() / count(places);
  const auto [values, vectors] = spectrum3(moment);
  return vectors.rightCols((values.array() > std::max(square(100 * sigma), 1e-8 * values[2])).count());
}

/// An orthonormal basis of the symmetric tensors in some directions: the change of size first, if wanted, then the
/// changes of shape.
std::vector<Matrix3> strain_basis(const Matrix& directions, bool with_size) {
  const auto outer = [&](int i, int j) {
    return Matrix3(Vector3(directions.col(i)) * Vector3(directions.col(j)).transpose());
  };
  std::vector<Matrix3> basis;
  Matrix3 earlier = Matrix3::Zero();
  for (int i = 0; i < columns(directions); ++i) {
    if (i > 0) basis.emplace_back((earlier - i * outer(i, i)).normalized());
    for (int j = 0; j < i; ++j) basis.emplace_back((outer(i, j) + outer(j, i)).normalized());
    earlier += outer(i, i);
  }
  if (with_size && directions.cols() > 0) basis.insert(basis.begin(), earlier.normalized());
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

  Vector3 centre = Vector3::Zero();
  std::vector<double> variances;
  for (const int point : group) {
    centre += restricted(difference.offset(point), axes) / count(group);
    variances.push_back(restricted(displacements.covariance[point].diagonal(), axes).mean());
  }
  std::vector<Vector3> before;
  for (const int point : group) before.emplace_back(restricted(difference.offset(point), axes) - centre);
  const Matrix directions = spanned_directions(before, std::sqrt(std::max(0.0, median(variances))));
  const bool with_size = !difference.freedoms()[kScale];
  const std::vector<Matrix3> basis = strain_basis(directions, with_size);
  if (basis.empty()) return std::nullopt;
  const Matrix3 flatten = product(directions, directions.transpose());
  std::vector<Vector3> after;
  for (int i = 0; i < count(group); ++i) {
    before[i] = flatten * before[i];
    after.emplace_back(before[i] + restricted(displacements.vector[group[i]], axes));
  }
  // Points on a line do not show a turn about it.
  Similarity rigid = fit_similarity(before, after, {.tilt = axes == kSpace});
  if (directions.cols() == 1) {
    const Vector3 line = directions.col(0);
    rigid.rotation = rotation_from_vector(cross(line, rigid.rotation * line).normalized() *
                                          angle_between(line, rigid.rotation * line));
  }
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
  strain.shape_test = test_parameters(reduce_first(products, with_size ? 1 : 0), floor, alpha, covariance);
  strain.test = test_parameters(products, floor, alpha, covariance);
  strain.partial = columns(directions) < dimensions || covariance.rank < parameters;
  describe(basis, product(covariance.inverse, products.topRightCorner(parameters, 1)), covariance.inverse, dimensions,
           strain);
  strain.deviator =
      strain.tensor - strain.dilatation.value / columns(directions) * flatten.topLeftCorner(dimensions, dimensions);
  if (!with_size) strain.dilatation = {};
  fit_rotation(difference, displacements, group, before, fields.rightCols(1), rotation_to_vector(rigid.rotation),
               strain);
  return strain;
}

}  // namespace sightline
