#include "adjust/linear/normal_equations.h"

#include <Eigen/LU>

namespace sightline {
namespace {

/// Pivots, relative to the diagonal of N, that are looked into.
constexpr double kDoubtfulPivot = 1e-6;
/// A Rayleigh quotient above this is no rounding error.
constexpr double kSoundQuotient = 1e-12;
constexpr int kMostNullVectors = 50;

/// Local places: 0 to 2 for a cell's own columns, then those of its clique.
constexpr int kOwn = 3;

void place_clique(const Elimination& plan, const Elimination::Clique& clique, std::vector<int>& place) {
  for (int i = 0; i < count(clique.unknowns); ++i) place[plan.kept[clique.unknowns[i]]] = kOwn + i;
}

void place_cell(const Elimination::Cell& cell, std::vector<int>& place) {
  for (int i = 0; i < cell.size; ++i) place[cell.first_column + i] = i;
}

}  // namespace

Matrix3 NormalEquations::invert_cell(const Elimination::Cell& cell, Matrix3 normal) {
  const double size = normal.trace() > 0 ? normal.trace() / cell.size : 1;
  for (int i = cell.size; i < 3; ++i) normal(i, i) = size;
  if (normal.determinant() > 1e-9 * size * size * size) return normal.inverse();
  const PseudoInverse inverse = pseudo_inverse(normal, 1e-14);
  for (int k = 0; k < columns(inverse.null_space); ++k) {
    NullVector& vector = cell_null_vectors_.emplace_back();
    for (int i = 0; i < cell.size; ++i) vector.emplace_back(cell.first_column + i, inverse.null_space(i, k));
  }
  return inverse.inverse;
}

void NormalEquations::accumulate(const Design& design, int index, const std::vector<int>& place, Matrix& reduced) {
  // `reduced` is the lower triangle in local places. Its first three columns are V and W of the current cell.
  const Elimination::Cell& cell = plan_.cells[index];
  reduced.leftCols<kOwn>().setZero();
  for (const int row : plan_.cell_rows[index]) {
    const std::span<const int> columns = design.columns_of(row);
    const std::span<const double> values = design.values_of(row);
    for (int a = 0; a < count(columns); ++a) {
      const double weighted = design.weight[row] * values[a];
      if (weighted == 0) continue;
      const int i = place[columns[a]];
      diagonal_[columns[a]] += weighted * values[a];
      for (int b = 0; b <= a; ++b) {
        const int j = place[columns[b]];
        reduced(std::max(i, j), std::min(i, j)) += weighted * values[b];
      }
    }
  }
  if (cell.size == 0) return;
  const Matrix3 inverse = invert_cell(cell, reduced.topLeftCorner<3, 3>().selfadjointView<Eigen::Lower>());
  cell_inverse_[index] = inverse;
  for (int j = kOwn; j < rows(reduced); ++j) {
    const Vector3 coupling = inverse * reduced.block<1, 3>(j, 0).transpose();
    coupling_[cell.coupling + j - kOwn] = coupling;
    for (int i = j; i < rows(reduced); ++i) {
      reduced(i, j) -= reduced(i, 0) * coupling[0] + reduced(i, 1) * coupling[1] + reduced(i, 2) * coupling[2];
    }
  }
}

void NormalEquations::factor(const Design& design) {
  cell_inverse_.resize(design.blocks());
  coupling_.resize(plan_.coupling_rows);
  cell_null_vectors_.clear();
  diagonal_.setZero(design.columns());
  SparseLower system = plan_.pattern;
  system.value.assign(system.row.size(), 0.0);

  std::vector<int> place(design.columns());
  Matrix local;
  for (const Elimination::Clique& clique : plan_.cliques) {
    const int size = count(clique.unknowns);
    place_clique(plan_, clique, place);
    local.setZero(kOwn + size, kOwn + size);
    for (const int cell : clique.cells) {
      place_cell(plan_.cells[cell], place);
      accumulate(design, cell, place, local);
    }
    for (int j = 0; j < size; ++j) {
      int entry = system.start[clique.unknowns[j]];
      for (int i = j; i < size; ++i) {
        while (system.row[entry] != clique.unknowns[i]) ++entry;
        system.value[entry] += local(kOwn + i, kOwn + j);
      }
    }
  }

  scale_.resize(system.size());
  for (int j = 0; j < system.size(); ++j) {
    const double own = diagonal_[plan_.kept[j]];
    scale_[j] = own > 0 ? 1 / std::sqrt(own) : 1;
  }
  for (int j = 0; j < system.size(); ++j) {
    for (int entry = system.start[j]; entry < system.start[j + 1]; ++entry) {
      system.value[entry] *= scale_[j] * scale_[system.row[entry]];
    }
  }
  ldl_ = SparseLdl(system);
}

void NormalEquations::back_substitute(Vector& x) const {
  for (const Elimination::Clique& clique : plan_.cliques) {
    for (const int index : clique.cells) {
      const Elimination::Cell& cell = plan_.cells[index];
      if (cell.size == 0) continue;
      Vector3 own = Vector3::Zero();
      for (int i = 0; i < cell.size; ++i) own += cell_inverse_[index].col(i) * x[cell.first_column + i];
      const std::span<const Vector3> coupling = coupling_of(cell, clique);
      for (int i = 0; i < count(coupling); ++i) own -= coupling[i] * x[plan_.kept[clique.unknowns[i]]];
      for (int i = 0; i < cell.size; ++i) x[cell.first_column + i] = own[i];
    }
  }
}

Vector NormalEquations::solve(Vector b) const {
  Vector reduced(count(plan_.kept));
  for (int i = 0; i < count(plan_.kept); ++i) reduced[i] = b[plan_.kept[i]];
  for (const Elimination::Clique& clique : plan_.cliques) {
    for (const int index : clique.cells) {
      const Elimination::Cell& cell = plan_.cells[index];
      Vector3 own = Vector3::Zero();
      for (int i = 0; i < cell.size; ++i) own[i] = b[cell.first_column + i];
      if (own.isZero(0)) continue;
      const std::span<const Vector3> coupling = coupling_of(cell, clique);
      for (int i = 0; i < count(coupling); ++i) reduced[clique.unknowns[i]] -= coupling[i].dot(own);
    }
  }
  reduced.array() *= scale_.array();
  ldl_.solve_in_place(reduced);
  for (int i = 0; i < count(plan_.kept); ++i) b[plan_.kept[i]] = reduced[i] * scale_[i];
  back_substitute(b);
  return b;
}

std::vector<NullVector> NormalEquations::null_vectors(const Design& design) const {
  if (!cell_null_vectors_.empty()) return cell_null_vectors_;
  std::vector<NullVector> vectors;
  for (int unknown = 0; unknown < count(plan_.kept) && count(vectors) < kMostNullVectors; ++unknown) {
    const double pivot = ldl_.pivot(unknown);
    if (pivot > kDoubtfulPivot) continue;
    const Vector direction = ldl_.pivot_direction(unknown);
    if (pivot > kSoundQuotient * direction.squaredNorm()) continue;
    Vector x = Vector::Zero(design.columns());
    for (int i = 0; i < count(plan_.kept); ++i) x[plan_.kept[i]] = direction[i] * scale_[i];
    back_substitute(x);
    double stiffness = 0;
    for (int row = 0; row < design.rows(); ++row) stiffness += design.weight[row] * square(design.row_times(row, x));
    if (pivot > 1e-14 && std::abs(stiffness - pivot) < 0.1 * pivot) continue;
    NullVector& vector = vectors.emplace_back();
    for (int column = 0; column < design.columns(); ++column) {
      if (x[column] != 0) vector.emplace_back(column, x[column]);
    }
  }
  return vectors;
}

void NormalEquations::visit_inverse(const Visitor& visit) const {
  const std::vector<double> selected = ldl_.selected_inverse();
  std::vector<int> place(plan_.reduced.size());
  Matrix local;
  for (const Elimination::Clique& clique : plan_.cliques) {
    const int size = count(clique.unknowns);
    place_clique(plan_, clique, place);
    local.resize(kOwn + size, kOwn + size);
    for (int j = 0; j < size; ++j) {
      for (int i = j; i < size; ++i) {
        const int a = clique.unknowns[i];
        const int b = clique.unknowns[j];
        local(kOwn + i, kOwn + j) = ldl_.inverse_entry(selected, a, b) * scale_[a] * scale_[b];
        local(kOwn + j, kOwn + i) = local(kOwn + i, kOwn + j);
      }
    }
    for (const int index : clique.cells) {
      const Elimination::Cell& cell = plan_.cells[index];
      if (cell.size > 0) {
        // With E = W V⁻¹ and Z the clique's inverse: -Z E beside it, and V⁻¹ + Eᵀ Z E for the cell.
        place_cell(cell, place);
        const std::span<const Vector3> coupling = coupling_of(cell, clique);
        Matrix3 own = cell_inverse_[index];
        for (int j = 0; j < size; ++j) {
          Vector3 mixed = Vector3::Zero();
          for (int i = 0; i < size; ++i) mixed -= coupling[i] * local(kOwn + i, kOwn + j);
          local.block<3, 1>(0, kOwn + j) = mixed;
          local.block<1, 3>(kOwn + j, 0) = mixed.transpose();
          own -= mixed * coupling[j].transpose();
        }
        local.topLeftCorner<3, 3>() = own;
      }
      visit(cell.block, plan_.cell_rows[index], LocalInverse(local, place));
    }
  }
}

}  // namespace sightline
