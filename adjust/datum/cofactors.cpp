#include "adjust/datum/cofactors.h"

namespace sightline {

Cofactors::Cofactors(const NormalEquations& normal, DatumChange datum)
    : normal_(&normal), datum_(std::move(datum)), pulled_(datum_.constraints) {
  for (int k = 0; k < columns(pulled_); ++k) pulled_.col(k) = normal.solve(datum_.constraints.col(k));
  update_ = pulled_ - product(datum_.generators, inner_product(datum_.constraints, pulled_)) / 2;
}

double Cofactors::transformed(double inverse, int i, int j) const {
  const Matrix& g = datum_.generators;
  for (int k = 0; k < columns(g); ++k) inverse -= g(i, k) * update_(j, k) + update_(i, k) * g(j, k);
  return inverse;
}

Motion Cofactors::datum_shift(const Design& design, int row) const {
  Motion shift = Motion::Zero();
  for (int k = 0; k < columns(pulled_); ++k) {
    for (int entry = design.row_start[row]; entry < design.row_start[row + 1]; ++entry) {
      shift[k] += design.value[entry] * pulled_(design.column[entry], k);
    }
  }
  return shift;
}

Matrix Cofactors::among(const std::vector<int>& chosen) const {
  Matrix block = Matrix::Zero(count(chosen), count(chosen));
  for (int j = 0; j < count(chosen); ++j) {
    if (chosen[j] == kNone) continue;
    const Vector column = normal_->solve(Vector::Unit(pulled_.rows(), chosen[j]));
    for (int i = j; i < count(chosen); ++i) {
      if (chosen[i] != kNone) block(i, j) = block(j, i) = transformed(column[chosen[i]], chosen[i], chosen[j]);
    }
  }
  return block;
}

}  // namespace sightline
