#include "fitting/noise.h"

#include <Eigen/Cholesky>

#include "core/distributions.h"
#include "core/errors.h"

namespace sightline {

PointNoise::PointNoise(const PointSet& points) : points_(points) {
  if (points.correlated()) {
    // The covariance of a free network is singular.
    Matrix regular = points.joint;
    regular.diagonal().array() += 1e-8 * regular.diagonal().mean() + 1e-40;
    const Eigen::LLT<Matrix> factor(regular);
    if (factor.info() != Eigen::Success)
      throw GeometryError("the covariance matrix of the points is not positive definite");
    joint_root_ = factor.matrixL();
    return;
  }
  for (const Matrix3& covariance : points.covariances) {
    const Spectrum3 principal = spectrum3(covariance);
    roots_.emplace_back(principal.vectors * principal.values.cwiseMax(0).cwiseSqrt().asDiagonal());
  }
}

void PointNoise::balance(int trials, int extras) {
  const int size = 3 * points_.size() + extras;
  if (size > 600 || 2 * size > trials) return;
  Matrix draws = Matrix::NullaryExpr(trials, size, [&] { return normal_(random_); });
  draws.rowwise() -= draws.colwise().mean().eval();
  if (const std::optional<Matrix> root = whitening(inner_product(draws, draws) / trials))
    balanced_ = product(*root, draws.transpose());
  next_ = 0;
}

Vector PointNoise::draw(int extras) {
  const int size = 3 * points_.size();
  Vector values = next_ < columns(balanced_)
                      ? Vector(balanced_.col(next_++))
                      : Vector(Vector::NullaryExpr(size + extras, [&] { return normal_(random_); }));
  if (points_.correlated()) values.head(size) = joint_root_.triangularView<Eigen::Lower>() * values.head(size).eval();
  for (int i = 0; !roots_.empty() && i < points_.size(); ++i)
    values.segment<3>(3L * i) = roots_[roots_.size() == 1 ? 0 : i] * values.segment<3>(3L * i).eval();
  return values;
}

double PointNoise::draw_scale(int dof) {
  return dof > 0 ? std::sqrt(dof / std::chi_squared_distribution<double>(dof)(random_)) : 1;
}

double quantile(std::vector<double> values, double probability) {
  if (values.empty()) return kMissing;
  const int rank = std::clamp(static_cast<int>(std::lround(probability * (count(values) + 1))), 1, count(values));
  std::ranges::nth_element(values, values.begin() + rank - 1);
  return values[rank - 1];
}

double coverage_factor(double confidence, int dof) { return std::sqrt(quadratic_form_limit(1 - confidence, 1, dof)); }

Uncertainty uncertainty_from(const std::vector<double>& errors, double confidence) {
  if (errors.empty()) return {};
  const Eigen::Map<const Vector> all(errors.data(), count(errors));
  if (!all.allFinite()) return {};
  const double sigma = std::sqrt(all.squaredNorm() / count(errors));
  double reach = sigma * coverage_factor(confidence, count(errors) < 500 ? count(errors) : 0);
  if (std::abs(all.mean()) > 0.3 * sigma) {
    const Vector sizes = all.cwiseAbs();
    reach = quantile({sizes.begin(), sizes.end()}, confidence);
  }
  return {sigma, reach, reach};
}

double share_of_form(double vtpv, int dof) {
  return dof > 0 && vtpv > 0 ? std::sqrt(std::max(0.0, 1 - chi_square_limit(0.01, dof) / vtpv)) : 0;
}

}  // namespace sightline
