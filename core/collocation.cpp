#include "core/collocation.h"

#include <fmt/format.h>

#include "core/errors.h"

namespace sightline {
namespace {

constexpr int kMostFitted = 300;
/// Noise of this share of the signal's variance keeps a smooth function's matrix regular.
constexpr double kLeastNoise = 1e-10;

Matrix trend_terms(const PointSpread& spread, SpatialTrend trend) {
  if (trend == SpatialTrend::none) return Matrix(0, 4);
  const int slopes = trend == SpatialTrend::linear ? spread.rank(1e-6) : 0;
  Matrix terms = Matrix::Zero(1 + slopes, 4);
  terms(0, 0) = 1;
  for (int k = 0; k < slopes; ++k)
    terms.block<1, 3>(1 + k, 1) = spread.directions.col(k).transpose() / spread.extents[k];
  return terms;
}

Matrix trend_design(const std::vector<Vector3>& places, const Vector3& centre, const Matrix& terms) {
  Matrix plain = Matrix::Ones(count(places), 4);
  for (int i = 0; i < count(places); ++i) plain.block<1, 3>(i, 1) = (places[i] - centre).transpose();
  return product(plain, terms.transpose());
}

Matrix covariance_among(const std::vector<Vector3>& places, const std::function<double(double)>& covariance) {
  Matrix matrix(count(places), count(places));
  for (int i = 0; i < count(places); ++i) {
    for (int j = 0; j <= i; ++j) matrix(i, j) = matrix(j, i) = covariance((places[i] - places[j]).norm());
  }
  return matrix;
}

/// From the trend's own terms to the value at the origin and the gradient.
Matrix to_origin(const Matrix& terms, const Vector3& centre) {
  Matrix shift = Matrix::Identity(4, 4);
  shift.block<1, 3>(0, 1) = -centre.transpose();
  return product(shift, terms.transpose());
}

/// The combinations of the values that the trend does not enter, scaled so that their noise is white.
struct Contrasts {
  std::vector<Vector3> places;
  Matrix basis;
  Matrix values;
  bool noise_known = false;
};

/// Improves `best`, whose deviance is `least`, by the functions of one shape and length.
void try_length(const Contrasts& data, CovarianceFunction unit, CovarianceFunction& best, double& least) {
  const auto [gains, vectors] =
      spectrum(inner_product(data.basis, product(covariance_among(data.places, unit), data.basis)));
  const Vector power = inner_product(vectors, data.values).cwiseAbs2().rowwise().mean();
  const double size = count(power);
  // Too smooth a function makes the errors look too small, so a smoother shape must be clearly likelier.
  const double caution = std::array{6.0, 3.0, 0.0}[static_cast<int>(unit.shape)];
  const double natural = (data.noise_known ? std::max(1.0, power.mean()) : 1) / std::max(gains.mean(), 1e-300);
  for (int step = -41; step <= 70; ++step) {
    const double ratio = step < -40 ? 0 : natural * std::pow(10.0, step / 10.0);
    const Eigen::ArrayXd variances = 1 + ratio * gains.array().max(0);
    const double form = (power.array() / variances).sum();
    const double scale = data.noise_known ? 1 : std::max(form / size, 1e-24);
    const double deviance = variances.log().sum() + size * std::log(scale) + form / scale + caution;
    if (!(deviance < least - 1e-9)) continue;
    least = deviance;
    best = {unit.shape, ratio * scale, unit.length, data.noise_known ? 0 : scale};
  }
}

}  // namespace

double CovarianceFunction::operator()(double distance) const {
  const double r = distance / length;
  if (shape == CovarianceShape::gaussian) return variance * std::exp(-r * r);
  return shape == CovarianceShape::hirvonen ? variance / (1 + r * r) : variance * (1 + r) * std::exp(-r);
}

PointSpread::PointSpread(const std::vector<Vector3>& points) {
  for (const Vector3& point : points) centre += (point - points[0]) / count(points);
  if (!points.empty()) centre += points[0];
  Matrix3 scatter = Matrix3::Zero();
  for (const Vector3& point : points) scatter += (point - centre) * (point - centre).transpose() / count(points);
  const Spectrum3 axes = spectrum3(scatter);
  directions = axes.vectors.rowwise().reverse();
  extents = axes.values.reverse().cwiseMax(0.0).cwiseSqrt();
}

Collocation::Collocation(std::vector<Vector3> places, const Vector& values, const Vector& noise,
                         std::function<double(double)> covariance, SpatialTrend trend)
    : places_(std::move(places)), covariance_(std::move(covariance)) {
  if (places_.empty()) throw GeometryError("collocation needs at least one point");
  const PointSpread spread(places_);
  centre_ = spread.centre;
  terms_ = trend_terms(spread, trend);
  Matrix total = covariance_among(places_, covariance_);
  total.diagonal() += noise.cwiseMax(kLeastNoise * covariance_(0));
  std::optional<Matrix> root = whitening(total);
  if (!root) throw GeometryError("the covariance of the collocation is singular; give the points sigmas above 0");
  whitening_ = std::move(*root);
  design_ = product(whitening_, trend_design(places_, centre_, terms_));
  cofactors_ = pseudo_inverse(inner_product(design_, design_), 1e-15).inverse;
  const Vector white = product(whitening_, values);
  coefficients_ = product(cofactors_, inner_product(design_, white));
  residuals_ = white - product(design_, coefficients_);
}

Collocation::Prediction Collocation::at(const Vector3& place) const {
  Vector shared(count(places_));
  for (int i = 0; i < count(places_); ++i) shared[i] = covariance_((places_[i] - place).norm());
  const Vector white = whitening_.triangularView<Eigen::Lower>() * shared;
  const Vector terms = trend_design({place}, centre_, terms_).transpose();
  const Vector open = terms - inner_product(design_, white);
  const Vector pull = product(cofactors_, open);
  const Vector gain = white + product(design_, pull);
  const double signal = white.dot(residuals_);
  return {terms.dot(coefficients_) + signal, std::max(0.0, covariance_(0) - white.squaredNorm()) + open.dot(pull),
          signal, whitening_.transpose() * gain};
}

Collocation::LeftOut Collocation::leave_one_out() const {
  const Matrix pulled = inner_product(whitening_, design_);
  const Vector whole = whitening_.colwise().squaredNorm().transpose();
  const Vector weights = whole - product(pulled, cofactors_).cwiseProduct(pulled).rowwise().sum();
  const Vector variances = (weights.array() > 1e-10 * whole.array()).select(weights.cwiseInverse(), kMissing);
  return {-inner_product(whitening_, residuals_).cwiseProduct(variances), variances};
}

Vector Collocation::trend() const { return product(to_origin(terms_, centre_), coefficients_); }

Matrix Collocation::trend_covariance() const {
  const Matrix map = to_origin(terms_, centre_);
  return product(product(map, cofactors_), map.transpose());
}

CovarianceFunction fit_covariance(const std::vector<Vector3>& places, const Matrix& values, const Vector& noise,
                                  SpatialTrend trend, std::optional<CovarianceShape> shape) {
  const int size = std::min(count(places), kMostFitted);
  Contrasts data{.noise_known = size > 0 && noise.maxCoeff() > 0};
  std::vector<int> chosen;
  for (int i = 0; i < size; ++i) {
    chosen.push_back(static_cast<int>(1LL * i * count(places) / size));
    data.places.push_back(places[chosen.back()]);
  }
  const PointSpread spread(data.places);
  const Matrix design = trend_design(data.places, spread.centre, trend_terms(spread, trend));
  if (size < columns(design) + 3 || spread.extents[0] == 0) {
    throw GeometryError(
        fmt::format("a covariance function needs at least {} points in different places, and there are {}",
                    columns(design) + 3, size));
  }
  Vector weight = Vector::Ones(size);
  if (data.noise_known) weight = Vector(noise(chosen)).cwiseMax(1e-8 * noise.maxCoeff()).cwiseSqrt().cwiseInverse();
  const Matrix white = weight.asDiagonal() * design;
  data.basis =
      weight.asDiagonal() * spectrum(product(white, white.transpose())).vectors.leftCols(size - columns(design));
  data.values = inner_product(data.basis, values(chosen, Eigen::all));

  // A signal that is shorter than the spacing of the points cannot be told from noise.
  std::vector<double> nearest(size, 2 * spread.extents.norm());
  for (int i = 0; i < size; ++i) {
    for (const Vector3& other : data.places) {
      if (other != data.places[i]) nearest[i] = std::min(nearest[i], (other - data.places[i]).norm());
    }
  }
  const double shortest = median(nearest) / 2;
  const double longest = 4 * spread.extents.norm();
  constexpr int kLengths = 12;
  CovarianceFunction best;
  double least = kInfinity;
  for (const CovarianceShape trial : {CovarianceShape::markov, CovarianceShape::hirvonen, CovarianceShape::gaussian}) {
    for (int k = 0; k <= kLengths && shape.value_or(trial) == trial; ++k)
      try_length(data, {trial, 1, shortest * std::pow(longest / shortest, 1.0 * k / kLengths)}, best, least);
  }
  const CovarianceFunction rough = best;
  for (const double part : {-0.5, -0.25, 0.25, 0.5})
    try_length(data, {rough.shape, 1, rough.length * std::pow(longest / shortest, part / kLengths)}, best, least);
  return best;
}

}  // namespace sightline
