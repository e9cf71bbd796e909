#include "adjust/linear/sparse_ldl.h"

#include <cholmod.h>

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

SparseLdl::SparseLdl(const SparseLower& matrix) : place_(matrix.size()) {
  const int size = matrix.size();
  if (size == 0) return;
  Cholmod work;
  work.matrix = cholmod_allocate_sparse(size, size, matrix.row.size(), 1, 1, -1, CHOLMOD_REAL, &work.common);
  if (work.matrix == nullptr) throw std::bad_alloc();
  std::ranges::copy(matrix.start, static_cast<int*>(work.matrix->p));
  std::ranges::copy(matrix.row, static_cast<int*>(work.matrix->i));
  std::ranges::copy(matrix.value, static_cast<double*>(work.matrix->x));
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
    factor_.value.insert(factor_.value.end(), value + start[j], value + start[j] + length[j]);
    factor_.start.push_back(count(factor_.row));
  }
}

Vector SparseLdl::back_substitute(Vector y, int size) const {
  const auto& [start, row, value] = factor_;
  for (int j = size - 1; j >= 0; --j) {
    for (int entry = start[j] + 1; entry < start[j + 1]; ++entry) y[j] -= value[entry] * y[row[entry]];
  }
  Vector x(y.size());
  for (int i = 0; i < count(place_); ++i) x[i] = y[place_[i]];
  return x;
}

void SparseLdl::solve_in_place(Vector& x) const {
  const auto& [start, row, value] = factor_;
  Vector y(x.size());
  for (int i = 0; i < count(place_); ++i) y[place_[i]] = x[i];
  for (int j = 0; j < count(place_); ++j) {
    for (int entry = start[j] + 1; entry < start[j + 1]; ++entry) y[row[entry]] -= value[entry] * y[j];
    y[j] /= value[start[j]];
  }
  x = back_substitute(std::move(y), count(place_));
}

Vector SparseLdl::pivot_direction(int unknown) const {
  Vector unit = Vector::Zero(count(place_));
  unit[place_[unknown]] = 1;
  return back_substitute(std::move(unit), place_[unknown]);
}

std::vector<double> SparseLdl::selected_inverse() const {
  const auto& [start, row, value] = factor_;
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
