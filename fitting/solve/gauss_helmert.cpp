#include "fitting/solve/gauss_helmert.h"

#include <Eigen/Cholesky>

#include "core/errors.h"

namespace sightline {
namespace {

/// An error-free point is given this share of the mean variance, so that it has a weight.
constexpr double kLeastVariance = 1e-8;

/// B C Bᵀ, whole or as its diagonal and the element that joins the two rows of a point.
class Variances {
 public:
  Variances(const Conditions& conditions, const PointSet& points) {
    const int size = rows(conditions.design);
    const int per_point = conditions.per_point;
    const auto& normals = conditions.normals;
    if (points.correlated()) {
      dense_.resize(size, size);
      for (int j = 0; j < size; ++j) {
        for (int i = j; i < size; ++i) {
          const Matrix3 block = points.joint.block<3, 3>(3L * (i / per_point), 3L * (j / per_point));
          dense_(i, j) = dense_(j, i) = normals.col(i).dot(block * normals.col(j));
        }
      }
      diagonal_ = dense_.diagonal();
      return;
    }
    diagonal_.resize(size);
    if (per_point == 2) joining_.resize(size);
    for (int i = 0; i < size; ++i) {
      const Vector3 spread = points.covariance(per_point == 2 ? i / 2 : i) * normals.col(i);
      diagonal_[i] = normals.col(i).dot(spread);
      if (per_point == 2) joining_[i] = normals.col(i ^ 1).dot(spread);
    }
  }

  const Vector& diagonal() const { return diagonal_; }

  Matrix times(const Matrix& x) const { return dense_.size() > 0 ? product(dense_, x) : apply(diagonal_, joining_, x); }

  /// The weights times x.
  Matrix solve(const Matrix& x, const Matrix& design) const {
    const double mean = diagonal_.mean() > 0 ? diagonal_.mean() : 1;
    if (dense_.size() > 0) {
      // Variance along the columns of A changes no estimate, and fills the defect of a free network (Rao).
      const Matrix basis = product(design, orthonormalising(design));
      Matrix regular = dense_ + mean * product(basis, basis.transpose());
      regular.diagonal().array() += kLeastVariance * mean;
      const Eigen::LLT<Matrix> factor(regular);
      if (factor.info() != Eigen::Success)
        throw GeometryError("the covariance matrix of the points is not positive definite");
      return factor.solve(x);
    }
    const Vector own = diagonal_.cwiseMax(kLeastVariance * mean);
    if (joining_.size() == 0) return own.cwiseInverse().asDiagonal() * x;
    Vector diagonal(own.size());
    Vector joining(own.size());
    for (int i = 0; i < own.size(); ++i) {
      const double determinant = own[i] * own[i ^ 1] * (1 + 1e-12) - square(joining_[i]);
      diagonal[i] = own[i ^ 1] / determinant;
      joining[i] = -joining_[i] / determinant;
    }
    return apply(diagonal, joining, x);
  }

 private:
  static Matrix apply(const Vector& diagonal, const Vector& joining, const Matrix& x) {
    Matrix result = diagonal.asDiagonal() * x;
    for (int i = 0; i < joining.size(); ++i) result.row(i) += joining[i] * x.row(i ^ 1);
    return result;
  }

  Matrix dense_;
  Vector diagonal_;
  Vector joining_;
};

/// The eigenvalues of a normal matrix scaled to a unit diagonal, and its eigenvectors scaled back.
Spectrum scaled_spectrum(const Matrix& normal) {
  const Vector scale = (normal.diagonal().array() > 0).select(normal.diagonal().array().rsqrt(), 0);
  Spectrum result = spectrum(scale.asDiagonal() * normal * scale.asDiagonal());
  result.vectors = scale.asDiagonal() * result.vectors;
  return result;
}

std::vector<Vector3> corrections_from(const Vector& multipliers, const Conditions& conditions, const PointSet& points) {
  Vector pull = Vector::Zero(3L * points.size());
  for (int row = 0; row < multipliers.size(); ++row)
    pull.segment<3>(3L * (row / conditions.per_point)) -= multipliers[row] * conditions.normals.col(row);
  if (points.correlated()) pull = points.joint * pull;
  std::vector<Vector3> corrections(points.size());
  for (int i = 0; i < points.size(); ++i) {
    corrections[i] = pull.segment<3>(3L * i);
    if (!points.correlated()) corrections[i] = points.covariance(i) * corrections[i];
  }
  return corrections;
}

}  // namespace

Conditions conditions_of(const Surface& surface, const std::vector<int>& parameters, const std::vector<Vector3>& points,
                         int per_point, const std::vector<Vector3>& corrections) {
  const int size = per_point * count(points);
  Conditions result{per_point, Matrix(size, count(parameters)), Eigen::Matrix3Xd(3, size), Vector(size)};
  for (int i = 0, row = 0; i < count(points); ++i) {
    const Vector3 correction = corrections.empty() ? Vector3::Zero() : corrections[i];
    for (int which = 0; which < per_point; ++which, ++row) {
      const Condition condition = surface.condition(points[i] + correction, which);
      for (int k = 0; k < count(parameters); ++k) result.design(row, k) = condition.gradient[parameters[k]];
      result.normals.col(row) = surface.axes * condition.normal;
      result.misclosure[row] = condition.distance - result.normals.col(row).dot(correction);
    }
  }
  return result;
}

LinearFit solve_conditions(const Conditions& conditions, const PointSet& points, bool weighted) {
  const Matrix& design = conditions.design;
  const int unknowns = columns(design);
  const Variances variances(conditions, points);
  Matrix solved;
  Vector misclosure = conditions.misclosure;
  if (weighted) {
    solved.resize(design.rows(), unknowns + 1);
    solved << design, misclosure;
    solved = variances.solve(solved, design);
    misclosure = solved.col(unknowns);
    solved.conservativeResize(Eigen::NoChange, unknowns);
  }
  const Matrix& gains = weighted ? solved : design;
  const Matrix root = inverse_root(inner_product(design, gains));
  LinearFit fit;
  fit.step = -product(root, inner_product(root, inner_product(design, misclosure)));
  // Through the root, because the product of three ill-conditioned matrices would lose its digits.
  const Matrix basis = product(gains, root);
  fit.covariance = product(root, product(inner_product(basis, variances.times(basis)), root.transpose()));
  const Vector multipliers = misclosure + gains * fit.step;
  fit.vtpv = std::max(0.0, multipliers.dot(conditions.misclosure + design * fit.step));
  if (weighted) fit.corrections = corrections_from(multipliers, conditions, points);
  return fit;
}

LinearFit iterate_conditions(const PointSet& points,
                             const std::function<Conditions(const std::vector<Vector3>&)>& linearise,
                             const std::function<void(const Vector&)>& move) {
  const double spread = spread_of(points.positions);
  std::vector<Vector3> corrections(points.size(), Vector3::Zero());
  double last_change = kInfinity;
  double share = 1;
  for (int iteration = 0; iteration < 300; ++iteration) {
    const Conditions conditions = linearise(corrections);
    LinearFit fit = solve_conditions(conditions, points, true);
    double change = (conditions.design * fit.step).cwiseAbs().maxCoeff();
    for (int i = 0; i < points.size(); ++i) change = std::max(change, (fit.corrections[i] - corrections[i]).norm());
    const double misfit = conditions.misclosure.cwiseAbs().maxCoeff();
    const bool stalled = change >= last_change;
    if (stalled && iteration > 2) share = std::max(share / 2, 0.1);
    move(share * fit.step);
    if (change <= 1e-13 * spread + 1e-9 * misfit || (stalled && change <= 1e-9 * spread + 1e-4 * misfit)) return fit;
    for (int i = 0; i < points.size(); ++i) corrections[i] += share * (fit.corrections[i] - corrections[i]);
    last_change = change;
  }
  throw GeometryError("the weighted fit does not converge; look for a blunder, or for sigmas as large as the shape");
}

Vector condition_variances(const Conditions& conditions, const PointSet& points) {
  const Variances variances(conditions, points);
  Vector result = variances.diagonal();
  if (points.correlated()) {
    const Matrix basis = product(conditions.design, orthonormalising(conditions.design));
    const Matrix spread = variances.times(basis);
    result += (product(basis, inner_product(basis, spread)) - 2 * spread).cwiseProduct(basis).rowwise().sum();
    result.array() /= (1 - basis.rowwise().squaredNorm().array()).max(1e-6);
  }
  return result.cwiseMax(result.mean() > 0 ? kLeastVariance * result.mean() : 1e-30);
}

Matrix inverse_root(const Matrix& normal) {
  const Spectrum scaled = scaled_spectrum(normal);
  if (!(scaled.values[0] > 2e-15))
    throw GeometryError("the points leave its size or its pose open; spread them over more of it");
  return scaled.vectors * scaled.values.cwiseInverse().cwiseSqrt().asDiagonal();
}

Matrix orthonormalising(const Matrix& design) {
  const Spectrum normal = scaled_spectrum(inner_product(design, design));
  return normal.vectors * normal.values.cwiseMax(1e-14).cwiseInverse().cwiseSqrt().asDiagonal();
}

SurfaceStep full_step(const Vector& step, const std::vector<int>& parameters) {
  SurfaceStep full = SurfaceStep::Zero();
  for (int k = 0; k < count(parameters); ++k) full[parameters[k]] = step[k];
  return full;
}

}  // namespace sightline
