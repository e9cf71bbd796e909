#include "adjust/start/five_point.h"

#include <array>

#include "core/numbers.h"

namespace sightline {
namespace {

constexpr int kMonomials = 20;
constexpr int kCubics = 10;

/// The monomials of degree 3 in x, y, z and w = 1, as the decimal digits of their powers of x, y and z.
/// The ten without w come first, and the first six of those are x times the six that follow them.
constexpr std::array<int, kMonomials> kPowers{300, 210, 201, 120, 111, 102, 30,  21, 12, 3,
                                              200, 110, 101, 20,  11,  2,   100, 10, 1,  0};
constexpr std::array<int, 4> kPowerOf{100, 10, 1, 0};

int monomial(int power) { return static_cast<int>(std::ranges::find(kPowers, power) - kPowers.begin()); }

/// Both conditions are trilinear in E, so a monomial's coefficients are sums over triples of basis matrices.
Matrix cubic_conditions(const std::array<Matrix3, 4>& basis) {
  Matrix conditions = Matrix::Zero(kCubics, kMonomials);
  for (int i = 0; i < 4; ++i) {
    for (int j = 0; j < 4; ++j) {
      const Matrix3 outer = basis[i] * basis[j].transpose();
      for (int k = 0; k < 4; ++k) {
        const int column = monomial(kPowerOf[i] + kPowerOf[j] + kPowerOf[k]);
        const Matrix3 term = 2 * outer * basis[k] - outer.trace() * basis[k];
        for (int entry = 0; entry < 9; ++entry) conditions(entry, column) += term(entry);
        conditions(9, column) += cross(basis[i].col(0), basis[j].col(1)).dot(basis[k].col(2));
      }
    }
  }
  return conditions;
}

}  // namespace

std::vector<Matrix3> essential_matrices(const std::vector<RayPair>& five) {
  Matrix coplanarity(count(five), 9);
  for (int i = 0; i < count(five); ++i) {
    const Matrix3 outer = five[i].first * five[i].second.transpose();
    for (int entry = 0; entry < 9; ++entry) coplanarity(i, entry) = outer(entry);
  }
  const Matrix null_space = spectrum(inner_product(coplanarity, coplanarity)).vectors;
  std::array<Matrix3, 4> basis;
  for (int i = 0; i < 4; ++i) basis[i] = Eigen::Map<const Matrix3>(null_space.col(i).data());

  const Matrix conditions = cubic_conditions(basis);
  const Matrix reduced = solve_square(conditions.leftCols(kCubics), conditions.rightCols(kCubics));
  Matrix action = Matrix::Zero(kCubics, kCubics);
  action.topRows(6) = -reduced.topRows(6);
  for (int row = 6; row < kCubics; ++row) action(row, monomial(kPowers[kCubics + row] + kPowerOf[0]) - kCubics) = 1;

  const Matrix roots = real_eigenpairs(action).vectors;
  std::vector<Matrix3> matrices;
  for (int k = 0; k < columns(roots); ++k) {
    Matrix3 essential = Matrix3::Zero();
    for (int i = 0; i < 4; ++i) essential += roots(6 + i, k) * basis[i];
    if (essential.norm() > 0) matrices.emplace_back(essential / essential.norm());
  }
  return matrices;
}

}  // namespace sightline
