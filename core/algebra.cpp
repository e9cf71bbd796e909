#include "core/algebra.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/Geometry>
#include <Eigen/LU>
#include <Eigen/SVD>

#include "core/numbers.h"

namespace sightline {

Matrix3 cross_matrix(const Vector3& v) { return Matrix3{{0, -v.z(), v.y()}, {v.z(), 0, -v.x()}, {-v.y(), v.x(), 0}}; }

double angle_between(const Vector3& a, const Vector3& b) { return std::atan2(cross(a, b).norm(), a.dot(b)); }

Matrix product(const Matrix& a, const Matrix& b) { return a * b; }

Matrix inner_product(const Matrix& a, const Matrix& b) { return a.transpose() * b; }

Spectrum spectrum(const Matrix& symmetric) {
  if (symmetric.size() == 0) return {};
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(symmetric);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

Spectrum3 spectrum3(const Matrix3& symmetric) {
  const Eigen::SelfAdjointEigenSolver<Matrix3> solver(symmetric);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

PseudoInverse pseudo_inverse(const Matrix& symmetric, double tolerance, double floor) {
  if (symmetric.size() == 0) return {};
  const auto [values, vectors] = spectrum(symmetric);
  const double least = std::max(floor, tolerance * values.maxCoeff());
  PseudoInverse result;
  result.rank = static_cast<int>((values.array() > least).count());
  result.range = vectors.rightCols(result.rank);
  result.null_space = vectors.leftCols(values.size() - result.rank);
  result.inverse =
      product(result.range * values.tail(result.rank).cwiseInverse().asDiagonal(), result.range.transpose());
  return result;
}

std::optional<Matrix> whitening(const Matrix& covariance) {
  const Eigen::LLT<Matrix> factor(covariance);
  if (factor.info() != Eigen::Success) return std::nullopt;
  if ((factor.matrixLLT().diagonal().array().square() < 1e-12 * covariance.diagonal().array()).any())
    return std::nullopt;
  return Matrix(factor.matrixL().solve(Matrix::Identity(covariance.rows(), covariance.cols())));
}

Matrix solve_square(const Matrix& a, const Matrix& b) { return a.partialPivLu().solve(b); }

Spectrum real_eigenpairs(const Matrix& square_matrix) {
  if (!square_matrix.allFinite()) return {};
  const Eigen::EigenSolver<Matrix> solver(square_matrix);
  if (solver.info() != Eigen::Success) return {};
  const Eigen::MatrixXcd vectors = solver.eigenvectors();
  Spectrum result{Vector(vectors.cols()), Matrix(vectors.rows(), vectors.cols())};
  int found = 0;
  for (int i = 0; i < vectors.cols(); ++i) {
    const std::complex<double> value = solver.eigenvalues()[i];
    if (value.imag() < 0 || value.imag() > 0.02 * (1 + std::abs(value.real()))) continue;
    Eigen::Index largest = 0;
    vectors.col(i).cwiseAbs2().maxCoeff(&largest);
    result.values[found] = value.real();
    result.vectors.col(found++) = (vectors.col(i) / vectors(largest, i)).real();
  }
  return {result.values.head(found), result.vectors.leftCols(found)};
}

std::vector<double> real_roots(std::vector<double> coefficients) {
  double largest = 0;
  for (const double coefficient : coefficients) largest = std::max(largest, std::abs(coefficient));
  while (!coefficients.empty() && std::abs(coefficients.back()) <= 1e-14 * largest) coefficients.pop_back();
  const int degree = count(coefficients) - 1;
  if (degree < 1) return {};
  Matrix companion = Matrix::Zero(degree, degree);
  for (int i = 0; i < degree; ++i) {
    if (i > 0) companion(i, i - 1) = 1;
    companion(i, degree - 1) = -coefficients[i] / coefficients.back();
  }
  const Vector roots = real_eigenpairs(companion).values;
  return {roots.begin(), roots.end()};
}

Matrix3 rotation_from_vector(const Vector3& rotation) {
  const double angle = rotation.norm();
  return angle > 0 ? Matrix3(Eigen::AngleAxisd(angle, rotation / angle)) : Matrix3::Identity();
}

Vector3 rotation_to_vector(const Matrix3& rotation) {
  const Eigen::AngleAxisd turn(rotation);
  return turn.angle() * turn.axis();
}

Matrix3 nearest_rotation(const Matrix3& m) {
  if (!m.allFinite()) return Matrix3::Constant(kMissing);
  const Eigen::JacobiSVD<Matrix3> svd(m, Eigen::ComputeFullU | Eigen::ComputeFullV);
  Matrix3 left = svd.matrixU();
  if (left.determinant() * svd.matrixV().determinant() < 0) left.col(2) *= -1;
  return left * svd.matrixV().transpose();
}

}  // namespace sightline
