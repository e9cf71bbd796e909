#include "adjust/geoid/field_collocation.h"

#include <cblas.h>

#include "core/errors.h"
#include "core/side_by_side.h"

// LAPACK's own names. The last arguments are the lengths of the letters.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
void dpotrf_(const char* triangle, const int* size, double* matrix, const int* stride, int* failure, std::size_t);
void dtrtri_(const char* triangle, const char* unit, const int* size, double* matrix, const int* stride, int* failure,
             std::size_t, std::size_t);
}
// NOLINTEND(readability-identifier-naming)

namespace sightline {
namespace {

/// Of the covariance of signal and noise. Nothing if that is singular.
std::optional<Matrix> cholesky_factor(const FieldData& data, const FieldKernel& kernel) {
  Matrix lower = kernel.among(data.functionals);
  // The long waves make N so nearly the same everywhere that rounding alone could make the matrix indefinite.
  lower.diagonal() = lower.diagonal() * (1 + 1e-13) + data.sigmas.cwiseAbs2();
  const int size = rows(lower);
  int failure = 0;
  dpotrf_("L", &size, lower.data(), &size, &failure, 1);
  return failure == 0 && lower.diagonal().allFinite() ? std::optional(std::move(lower)) : std::nullopt;
}

Matrix trend_design(const std::vector<Functional>& functionals, const Vector2& centre) {
  Matrix design(count(functionals), kTrendTerms);
  for (int i = 0; i < rows(design); ++i) design.row(i) = trend_row(functionals[i], centre);
  return design;
}

Matrix times_triangle(const Matrix& lower, CBLAS_TRANSPOSE transposed, Matrix right) {
  cblas_dtrmm(CblasColMajor, CblasLeft, CblasLower, transposed, CblasNonUnit, rows(right), columns(right), 1,
              lower.data(), rows(lower), right.data(), rows(right));
  return right;
}

/// The whitening of the normal matrix of the trend, with its prior.
Matrix trend_whitening(const Matrix& whitened_design) {
  const std::optional<Matrix> found =
      whitening(inner_product(whitened_design, whitened_design) + Matrix::Identity(kTrendTerms, kTrendTerms));
  if (!found) throw GeometryError("the sigmas are too small to compute with");
  return *found;
}

}  // namespace

FieldData FieldData::subset(const std::vector<int>& chosen) const {
  FieldData part{{}, values(chosen), sigmas(chosen), centre};
  part.functionals.reserve(chosen.size());
  for (const int i : chosen) part.functionals.push_back(functionals[i]);
  return part;
}

double field_deviance(const FieldData& data, const PotentialCovariance& function) {
  const std::optional<Matrix> lower = cholesky_factor(data, FieldKernel(function));
  if (!lower) return kInfinity;
  Matrix both(data.values.size(), kTrendTerms + 1);
  both << trend_design(data.functionals, data.centre), data.values;
  cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, rows(both), columns(both), 1,
              lower->data(), rows(both), both.data(), rows(both));
  const Matrix design = both.leftCols(kTrendTerms);
  const Matrix root = trend_whitening(design);
  const Vector trend = inner_product(root, product(root, inner_product(design, both.rightCols(1))));
  return (both.rightCols(1) - design * trend).squaredNorm() + trend.squaredNorm() +
         2 * (lower->diagonal().array().log().sum() - root.diagonal().array().log().sum());
}

FieldCollocation::FieldCollocation(FieldData data, const PotentialCovariance& function)
    : data_(std::move(data)), kernel_(function) {
  std::optional<Matrix> lower = cholesky_factor(data_, kernel_);
  if (!lower)
    throw GeometryError(
        "the covariance matrix of the values is singular; their sigmas are too small for places so close together");
  whitening_ = std::move(*lower);
  const int size = rows(whitening_);
  int failure = 0;
  dtrtri_("L", "N", &size, whitening_.data(), &size, &failure, 1, 1);
  const Matrix design = times_triangle(whitening_, CblasNoTrans, trend_design(data_.functionals, data_.centre));
  const Matrix values = times_triangle(whitening_, CblasNoTrans, data_.values);
  const Matrix root = trend_whitening(design);
  trend_covariance_ = inner_product(root, root);
  trend_ = inner_product(root, product(root, inner_product(design, values)));
  weighted_design_ = times_triangle(whitening_, CblasTrans, design);
  weights_ = times_triangle(whitening_, CblasTrans, values - design * trend_);
}

Vector FieldCollocation::predict(const std::vector<Functional>& wanted) const {
  Vector predicted = trend_design(wanted, data_.centre) * trend_;
  side_by_side(count(wanted), 0, [&](int first, int end) {
    for (int k = first; k < end; ++k) {
      for (int i = 0; i < count(weights_); ++i) predicted[k] += weights_[i] * kernel_(wanted[k], data_.functionals[i]);
    }
  });
  return predicted;
}

Vector FieldCollocation::variances(const std::vector<Functional>& wanted) const {
  constexpr int kBatch = 1024;
  Vector all(count(wanted));
  for (int start = 0; start < count(wanted); start += kBatch) {
    Matrix shared(count(weights_), std::min(kBatch, count(wanted) - start));
    side_by_side(columns(shared), 0, [&](int first, int end) {
      for (int k = first; k < end; ++k) {
        for (int i = 0; i < rows(shared); ++i) shared(i, k) = kernel_(wanted[start + k], data_.functionals[i]);
      }
    });
    const Matrix taken = inner_product(weighted_design_, shared);
    shared = times_triangle(whitening_, CblasNoTrans, std::move(shared));
    for (int k = 0; k < columns(shared); ++k) {
      const Functional& own = wanted[start + k];
      const Vector rest = trend_row(own, data_.centre).transpose() - taken.col(k);
      all[start + k] =
          std::max(0.0, kernel_(own, own) - shared.col(k).squaredNorm()) + rest.dot(trend_covariance_ * rest);
    }
  }
  return all;
}

Vector FieldCollocation::projector_column(int value) const {
  return whitening_.transpose() * whitening_.col(value) -
         weighted_design_ * (trend_covariance_ * weighted_design_.row(value).transpose());
}

FieldCollocation::LeftOut FieldCollocation::leave_one_out(double limit) const {
  const Vector inverse_diagonal = whitening_.colwise().squaredNorm();
  Vector diagonal =
      inverse_diagonal - product(weighted_design_, trend_covariance_).cwiseProduct(weighted_design_).rowwise().sum();
  Vector weights = weights_;
  LeftOut result{weights, weights};
  std::vector<Vector> taken;
  std::vector<bool> out(weights.size(), false);
  while (true) {
    int worst = kNone;
    double largest = limit;
    for (int i = 0; i < count(weights); ++i) {
      if (out[i]) continue;
      // A value that alone gives a term of the trend is checked by nothing.
      const bool checked = diagonal[i] > 1e-4 * inverse_diagonal[i];
      result.misses[i] = checked ? weights[i] / diagonal[i] : kMissing;
      result.sigmas[i] = checked ? 1 / std::sqrt(diagonal[i]) : kMissing;
      if (!(std::abs(result.misses[i]) > largest * result.sigmas[i])) continue;
      largest = std::abs(result.misses[i]) / result.sigmas[i];
      worst = i;
    }
    if (worst == kNone || 10 * count(taken) >= count(weights)) return result;
    Vector column = projector_column(worst);
    for (const Vector& earlier : taken) column -= earlier[worst] * earlier;
    column /= std::sqrt(column[worst]);
    weights -= weights[worst] / column[worst] * column;
    diagonal -= column.cwiseAbs2();
    taken.push_back(std::move(column));
    result.blunders.push_back(worst);
    out[worst] = true;
  }
}

}  // namespace sightline
