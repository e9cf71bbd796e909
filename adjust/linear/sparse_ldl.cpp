#include "adjust/linear/sparse_ldl.h"

#include <cholmod.h>

#include <Eigen/SparseCholesky>
#include <new>

namespace sightline {
namespace {

/// Owns CHOLMOD's workspace and what is allocated in it.
struct Cholmod {
  cholmod_common common{};
  cholmod_sparse* matrix = nullptr;
  cholmod_factor* factor = nullptr;

  Cholmod() {
    cholmod_start(&common);
    common.supernodal = CHOLMOD_SIMPLICIAL;
    common.dbound = 1e-16;  // carries on past a zero pivot
    common.print = 0;
  }
  Cholmod(const Cholmod&) = delete;
  Cholmod& operator=(const Cholmod&) = delete;
  ~Cholmod() {
    cholmod_free_factor(&factor, &common);
    cholmod_free_sparse(&matrix, &common);
    cholmod_finish(&common);
  }
};

}  // namespace

SparseLdl::SparseLdl(const SparseLower& pattern, const std::vector<double>& values) : place_(pattern.size()) {
  const int size = pattern.size();
  if (size == 0) return;
  Cholmod work;
  work.matrix = cholmod_allocate_sparse(size, size, pattern.row.size(), 1, 1, -1, CHOLMOD_REAL, &work.common);
  if (work.matrix == nullptr) throw std::bad_alloc();
  std::ranges::copy(pattern.start, static_cast<int*>(work.matrix->p));
  std::ranges::copy(pattern.row, static_cast<int*>(work.matrix->i));
  std::ranges::copy(values, static_cast<double*>(work.matrix->x));
  work.factor = cholmod_analyze(work.matrix, &work.common);
  if (work.factor == nullptr || cholmod_factorize(work.matrix, work.factor, &work.common) == 0) throw std::bad_alloc();

  const auto* order = static_cast<const int*>(work.factor->Perm);
  const auto* start = static_cast<const int*>(work.factor->p);
  const auto* length = static_cast<const int*>(work.factor->nz);
  const auto* row = static_cast<const int*>(work.factor->i);
  const auto* value = static_cast<const double*>(work.factor->x);
  for (int j = 0; j < size; ++j) {
    place_[order[j]] = j;
    factor_.row.insert(factor_.row.end(), row + start[j], row + start[j] + length[j]);
    value_.insert(value_.end(), value + start[j], value + start[j] + length[j]);
    factor_.start.push_back(count(factor_.row));
  }
}

SparseLdl::SparseLdl(const SparseLower& pattern, const std::vector<long double>& values) : place_(pattern.size()) {
  using Sparse = Eigen::SparseMatrix<long double>;
  const Sparse lower = Eigen::Map<const Sparse>(pattern.size(), pattern.size(), count(values), pattern.start.data(),
                                                pattern.row.data(), values.data());
  const Eigen::SimplicialLDLT<Sparse> solver(lower);
  if (solver.info() != Eigen::Success) {
    // A pivot of exactly zero needs no more digits to be seen.
    *this = SparseLdl(pattern, std::vector<double>(values.begin(), values.end()));
    return;
  }
  const Sparse& below = solver.matrixL().nestedExpression();
  const Vector pivots = solver.vectorD().cast<double>();
  for (int j = 0; j < pattern.size(); ++j) {
    place_[j] = solver.permutationP().indices()[j];
    factor_.row.push_back(j);
    value_.push_back(pivots[j]);
    for (Sparse::InnerIterator entry(below, j); entry; ++entry) {
      factor_.row.push_back(entry.index());
      value_.push_back(static_cast<double>(entry.value()));
    }
    factor_.start.push_back(count(factor_.row));
  }
}

Vector SparseLdl::back_substitute(Vector y, int size) const {
  const auto& [start, row] = factor_;
  const std::vector<double>& value = value_;
  for (int j = size - 1; j >= 0; --j) {
    for (int entry = start[j] + 1; entry < start[j + 1]; ++entry) y[j] -= value[entry] * y[row[entry]];
  }
  Vector x(y.size());
  for (int i = 0; i < count(place_); ++i) x[i] = y[place_[i]];
  return x;
}

void SparseLdl::solve_in_place(Vector& x) const {
  const auto& [start, row] = factor_;
  const std::vector<double>& value = value_;
  Vector y(x.size());
  for (int i = 0; i < count(place_); ++i) y[place_[i]] = x[i];
  for (int j = 0; j < count(place_); ++j) {
    for (int entry = start[j] + 1; entry < start[j + 1]; ++entry) y[row[entry]] -= value[entry] * y[j];
    y[j] /= value[start[j]];
  }
  x = back_substitute(std::move(y), count(place_));
}

SparseLdl::Mode SparseLdl::softest_mode() const {
  Mode mode{Vector(count(place_))};
  // No mode is orthogonal to this start, short of an accident.
  for (int i = 0; i < count(place_); ++i) mode.direction[i] = 0.3 + std::sin(1.0 + 2.4 * i + 1e-3 * i * i);
  for (int iteration = 0; iteration < 4 && !place_.empty(); ++iteration) {
    solve_in_place(mode.direction);
    mode.stiffness = 1 / mode.direction.norm();
    mode.direction *= mode.stiffness;
  }
  return mode;
}

SparseLdl::Mode SparseLdl::pivot_mode(int unknown) const {
  Vector unit = Vector::Zero(count(place_));
  unit[place_[unknown]] = 1;
  const Vector direction = back_substitute(std::move(unit), place_[unknown]);
  return {direction.normalized(), pivot(unknown) / direction.squaredNorm()};
}

std::vector<double> SparseLdl::selected_inverse() const {
  const auto& [start, row] = factor_;
  const std::vector<double>& value = value_;
  std::vector<double> inverse(value.size(), 0.0);
  for (int j = count(place_) - 1; j >= 0; --j) {
    // Z[I, j] = -Z[I, I] L[I, j] for the rows I of column j. Column k of Z holds every row of I from k on.
    const int end = start[j + 1];
    for (int a = start[j] + 1; a < end; ++a) {
      int entry = start[row[a]];
      double sum = inverse[entry] * value[a];
      for (int b = a + 1; b < end; ++b) {
        while (row[entry] != row[b]) ++entry;
        sum += inverse[entry] * value[b];
        inverse[b] -= inverse[entry] * value[a];
      }
      inverse[a] -= sum;
    }
    double diagonal = 1 / value[start[j]];
    for (int a = start[j] + 1; a < end; ++a) diagonal -= value[a] * inverse[a];
    inverse[start[j]] = diagonal;
  }
  return inverse;
}

}  // namespace sightline
