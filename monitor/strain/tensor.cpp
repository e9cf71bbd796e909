#include "monitor/strain/tensor.h"

namespace sightline {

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

void describe_tensor(const std::vector<Matrix3>& basis, const Vector& amounts, const Matrix& covariance,
                     const Matrix& directions, int dimensions, Strain& strain) {
  const auto sigma_of = [&](const Matrix3& functional) {
    std::array<double, 6> gradient{};
    double variance = 0;
    for (int k = 0; k < count(basis); ++k) {
      gradient[k] = basis[k].cwiseProduct(functional).sum();
      for (int l = 0; l <= k; ++l) variance += (l == k ? 1 : 2) * gradient[k] * covariance(k, l) * gradient[l];
    }
    return std::sqrt(std::max(0.0, variance));
  };
  Matrix3 tensor = Matrix3::Zero();
  for (int k = 0; k < count(basis); ++k) tensor += amounts[k] * basis[k];
  strain.tensor = tensor.topLeftCorner(dimensions, dimensions);
  strain.dilatation = {tensor.trace(), sigma_of(Matrix3::Identity())};
  const Matrix3 within = product(directions, directions.transpose());
  strain.deviator = (tensor - tensor.trace() / columns(directions) * within).topLeftCorner(dimensions, dimensions);

  const auto [values, vectors] = spectrum(strain.tensor);
  strain.principal = values;
  strain.axes = vectors;
  Matrix3 axes = Matrix3::Zero();
  axes.topLeftCorner(dimensions, dimensions) = vectors;
  const auto outer = [&](int i, int j) { return Matrix3(axes.col(i) * axes.col(j).transpose()); };
  strain.principal_sigma.resize(dimensions);
  strain.axis_sigma.resize(dimensions);
  strain.sigma.resize(dimensions, dimensions);
  std::vector<int> inside;
  for (int i = 0; i < dimensions; ++i) {
    strain.principal_sigma[i] = sigma_of(outer(i, i));
    double turning = 0;
    for (int j = 0; j < dimensions; ++j) {
      strain.sigma(i, j) = sigma_of(Vector3::Unit(i) * Vector3::Unit(j).transpose());
      if (j != i) turning += square(sigma_of(outer(i, j)) / std::max(std::abs(values[i] - values[j]), 1e-14));
    }
    strain.axis_sigma[i] = std::min(std::sqrt(turning), kPi / 2);
    if ((within * axes.col(i)).squaredNorm() > 0.5) inside.push_back(i);
  }
  if (count(inside) < 2) return;
  const int least = inside.front();
  const int greatest = inside.back();
  strain.shear = {values[greatest] - values[least], sigma_of(outer(greatest, greatest) - outer(least, least))};
}

Estimate largest_strain(const Strain& strain) {
  Eigen::Index index = 0;
  const double size = strain.principal.cwiseAbs().maxCoeff(&index);
  return {size, strain.principal_sigma[index]};
}

}  // namespace sightline
