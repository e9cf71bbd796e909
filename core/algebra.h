#pragma once

#include <Eigen/Core>
#include <optional>
#include <vector>

// Small dense algebra. Eigen's decompositions are instantiated here once, because they dominate build and lint time.

namespace sightline {

using Vector2 = Eigen::Vector2d;
using Vector3 = Eigen::Vector3d;
using Vector = Eigen::VectorXd;
using Matrix3 = Eigen::Matrix3d;
using Matrix = Eigen::MatrixXd;

inline int rows(const Matrix& matrix) { return static_cast<int>(matrix.rows()); }
inline int columns(const Matrix& matrix) { return static_cast<int>(matrix.cols()); }

inline Vector3 cross(const Vector3& a, const Vector3& b) {
  return {a.y() * b.z() - a.z() * b.y(), a.z() * b.x() - a.x() * b.z(), a.x() * b.y() - a.y() * b.x()};
}

/// The matrix of `cross(v, ·)`.
Matrix3 cross_matrix(const Vector3& v);

double angle_between(const Vector3& a, const Vector3& b);

/// a · b and aᵀ · b.
Matrix product(const Matrix& a, const Matrix& b);
Matrix inner_product(const Matrix& a, const Matrix& b);

/// Eigenvalues in ascending order, and their vectors as columns.
struct Spectrum {
  Vector values;
  Matrix vectors;
};
Spectrum spectrum(const Matrix& symmetric);

struct Spectrum3 {
  Vector3 values;
  Matrix3 vectors;
};
Spectrum3 spectrum3(const Matrix3& symmetric);

struct PseudoInverse {
  Matrix inverse;
  int rank = 0;
  /// Orthonormal bases.
  Matrix range;
  Matrix null_space;
};
/// Of a positive semidefinite matrix. Eigenvalues up to `tolerance` times the largest, or up to `floor`, count as 0.
PseudoInverse pseudo_inverse(const Matrix& symmetric, double tolerance = 1e-12, double floor = 0);

/// The lower triangular T with T C Tᵀ = I, or nothing if C is not positive definite.
std::optional<Matrix> whitening(const Matrix& covariance);

/// The solution of a square system.
Matrix solve_square(const Matrix& a, const Matrix& b);

/// The eigenpairs of a general matrix whose values are real, or as good as real (a double root that noise has split).
Spectrum real_eigenpairs(const Matrix& square_matrix);

/// Real roots of c₀ + c₁x + c₂x² + ….
std::vector<double> real_roots(std::vector<double> coefficients);

/// Rotation about the vector's direction by its length, anticlockwise, and its inverse.
Matrix3 rotation_from_vector(const Vector3& rotation);
Vector3 rotation_to_vector(const Matrix3& rotation);

/// The angle of the rotation about z that is nearest to a matrix, anticlockwise.
inline double yaw_of(const Matrix3& m) { return std::atan2(m(1, 0) - m(0, 1), m(0, 0) + m(1, 1)); }

/// The rotation R that maximises trace(Rᵀ M). For M = Σ b aᵀ it turns the a onto the b (Wahba's problem).
Matrix3 nearest_rotation(const Matrix3& m);

}  // namespace sightline
