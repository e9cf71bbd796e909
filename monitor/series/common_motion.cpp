#include "monitor/series/common_motion.h"

#include <random>
#include <utility>

#include "core/errors.h"
#include "core/numbers.h"

namespace sightline {
namespace {

/// Up to this many series, all components are found at once.
constexpr int kNarrow = 48;

/// Gram-Schmidt, twice. A column that depends on the others becomes 0.
Matrix orthonormal(Matrix basis) {
  for (int k = 0; k < columns(basis); ++k) {
    const double before = basis.col(k).norm();
    for (int pass = 0; pass < 2; ++pass)
      basis.col(k) -= product(basis.leftCols(k), inner_product(basis.leftCols(k), basis.col(k)));
    const double after = basis.col(k).norm();
    basis.col(k) *= after > 1e-14 * before ? 1 / after : 0;
  }
  return basis;
}

/// Takes each column's mean out of it, and returns the means.
Vector take_means(Matrix& table) {
  const Vector means = table.colwise().mean();
  table.rowwise() -= means.transpose();
  return means;
}

}  // namespace

CommonMotion principal_components(Matrix table, int components, bool centre) {
  const int epochs = rows(table);
  const int series = columns(table);
  if (epochs < 3 || series < 2) throw GeometryError("common motion needs at least 2 series and 3 epochs");
  const int wanted = std::min({components, series, epochs - 1});
  std::vector<std::pair<int, int>> gaps;
  for (int j = 0; j < series; ++j) {
    const auto present = table.col(j).array().isFinite();
    const double mean = present.select(table.col(j), 0).sum() / std::max(1.0, static_cast<double>(present.count()));
    for (int i = 0; i < epochs; ++i) {
      if (!known(table(i, j))) table(gaps.emplace_back(i, j).first, j) = mean;
    }
  }
  std::mt19937 random(series);
  const bool narrow = series <= std::max(kNarrow, wanted + 4);
  Matrix basis =
      narrow ? Matrix::Identity(series, series)
             : orthonormal(Matrix::NullaryExpr(series, wanted + 4, [&] { return std::normal_distribution()(random); }));
  // Gaps are predicted from fewer components than there are series, or they would only repeat themselves.
  const int predicting = std::min({wanted, series - 1, epochs - 2});
  CommonMotion result{.gaps = count(gaps), .converged = false};
  Vector means = Vector::Zero(series);
  Vector powers = Vector::Zero(wanted);
  const int most = std::clamp(static_cast<int>(1e8 / table.size()), 20, 500);
  for (int iteration = 0; iteration < most && !result.converged; ++iteration) {
    if (centre && (iteration == 0 || !gaps.empty())) means += take_means(table);
    const Matrix projected = product(table, basis);
    const Spectrum ritz = spectrum(inner_product(projected, projected));
    const Matrix turn = ritz.vectors.rowwise().reverse();
    const Vector before = std::exchange(powers, ritz.values.reverse().head(wanted).cwiseMax(0.0));
    const Matrix scores = product(projected, turn);
    result.patterns = product(basis, turn.leftCols(wanted));
    result.scores = scores.leftCols(wanted);
    const double total = table.squaredNorm();
    result.shares = powers / total;
    const double free = std::max(1.0, 1.0 * (epochs - 1 - predicting) * (series - predicting) - count(gaps));
    result.sigma_rest = std::sqrt(std::max(0.0, total - powers.head(predicting).sum()) / free);
    if (!narrow) basis = orthonormal(inner_product(table, scores));

    const double noise = square(result.sigma_rest) * std::max(epochs, series);
    const Vector shrinkage = (1 - noise / powers.head(predicting).array().max(1e-300)).max(0);
    const Matrix weights = result.patterns.leftCols(predicting) * shrinkage.asDiagonal();
    double change = 0;
    for (const auto& [i, j] : gaps) {
      const double value = scores.row(i).head(predicting).dot(weights.row(j));
      change += square(value - std::exchange(table(i, j), value));
    }
    // Components at the level of the noise never settle, and do not matter.
    const double drift = ((powers - before).array().abs() * (powers.array() > 4 * noise).cast<double>()).maxCoeff();
    result.converged = change <= 1e-4 * square(result.sigma_rest) * count(gaps) + 1e-20 * total &&
                       (narrow || (iteration > 3 && drift <= 1e-5 * powers[0]));
  }
  for (int k = 0; k < wanted; ++k) {
    if (result.patterns.col(k).maxCoeff() >= -result.patterns.col(k).minCoeff()) continue;
    result.patterns.col(k) *= -1;
    result.scores.col(k) *= -1;
  }
  result.singular_values = powers.cwiseSqrt();
  result.variances = powers / (epochs - 1);
  table.rowwise() += means.transpose();
  result.filled = std::move(table);
  return result;
}

}  // namespace sightline
