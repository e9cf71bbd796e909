#include "adjust/transform/estimation.h"

#include <fmt/format.h>

#include <utility>

#include "adjust/transform/point_covariance.h"
#include "core/ellipsoid.h"
#include "core/errors.h"
#include "core/similarity.h"
#include "core/text.h"

namespace sightline::gauss_helmert {
namespace {

Transformation closed_form(const Pairing& pairs) {
  std::vector<Vector3> from;
  std::vector<Vector3> to;
  std::vector<Vector3> telling;
  std::vector<double> variances;
  for (const PairedPoint* point : pairs.used) {
    from.push_back(pairs.from.positions[point->from]);
    to.push_back(pairs.to.positions[point->to]);
    telling.push_back(restricted(from.back(), pairs.tilts() || pairs.affine() ? kSpace : kPlan));
    variances.push_back(covariance_between(pairs.from, point->from, point->from).diagonal().maxCoeff());
  }
  const int rank = pairs.affine() ? pairs.dimensions() : (pairs.tilts() ? 2 : 1);
  const std::string_view name = kTransformModelNames[static_cast<int>(pairs.options.model)];
  if (pairs.size() <= rank) {
    throw GeometryError(
        fmt::format("the model '{}' needs at least {} points with the same name in both files, and has {}", name,
                    rank + 1, pairs.size()));
  }
  const int found =
      std::min(PointSpread(telling).rank(1e-6, 2 * std::sqrt(median(variances))), PointSpread(to).rank(1e-6));
  if (found < rank) {
    const std::array<const char*, 3> shapes{"at one place", "on one line", "in one plane"};
    throw GeometryError(
        fmt::format("the common points lie {}, which leaves the model '{}' open; add a point well away from it",
                    shapes[found], name));
  }
  Transformation start{pairs.options.model, pairs.from.planar, PointSpread(from).centre, PointSpread(to).centre};
  const int size = pairs.dimensions();
  Matrix3 mixed = Matrix3::Zero();
  Matrix3 scatter = Matrix3::Zero();
  for (int i = 0; i < pairs.size(); ++i) {
    from[i] -= start.from;
    to[i] -= start.to;
    mixed += from[i] * to[i].transpose();
    scatter += from[i] * from[i].transpose();
  }
  const Similarity similar = fit_similarity(from, to, {pairs.tilts(), pairs.options.model != TransformModel::rigid});
  start.matrix.topLeftCorner(size, size) =
      pairs.affine()
          ? Matrix(solve_square(scatter.topLeftCorner(size, size), mixed.topLeftCorner(size, size)).transpose())
          : Matrix(similar.scale * similar.rotation.topLeftCorner(size, size));
  return start;
}

/// How the unknowns move the twelve parameters. Each moves the points by about 1.
Matrix unknowns_of(const Pairing& pairs, const Matrix3& matrix, double radius) {
  const int size = pairs.dimensions();
  std::vector<Matrix3> changes;
  Matrix3 flat = matrix;
  if (size == 2) flat(2, 2) = 0;
  for (int k = 0; pairs.affine() && k < size * size; ++k)
    changes.emplace_back(Vector3::Unit(k / size) * flat.row(k % size));
  for (int axis = pairs.tilts() ? 0 : 2; !pairs.affine() && axis < 3; ++axis)
    changes.emplace_back(cross_matrix(Vector3::Unit(axis)) * flat);
  if (!pairs.affine() && pairs.options.model != TransformModel::rigid) changes.push_back(flat);
  Matrix unknowns = Matrix::Zero(Transformation::kParameters, size + count(changes));
  unknowns.topLeftCorner(size, size).setIdentity();
  for (int k = 0; k < count(changes); ++k)
    unknowns.block<9, 1>(3, size + k) = Matrix3(changes[k].transpose() / radius).reshaped();
  return unknowns;
}

void take_step(const Pairing& pairs, const Vector& step, Transformation& transformation) {
  transformation.to += step.head<3>();
  const Matrix3 change = Eigen::Map<const Matrix3>(step.data() + 3).transpose();
  if (pairs.affine()) {
    transformation.matrix += change;
    return;
  }
  const int size = pairs.dimensions();
  const Matrix3 rate = change * transformation.matrix.transpose() / transformation.matrix.col(0).squaredNorm();
  transformation.matrix = rotation_from_vector({rate(2, 1), rate(0, 2), rate(1, 0)}) * transformation.matrix;
  if (pairs.options.model != TransformModel::rigid) transformation.matrix.topRows(size) *= std::exp(rate(0, 0));
}

/// The inverse of the misfits' covariance: a block for each point, or one for all.
///
/// Free networks leave that covariance singular along the transformation's own motions. Adding k A Aᵀ changes no
/// estimate and no test, and adds k I to the cofactors of the unknowns (Rao 1971).
struct MisfitWeights {
  MisfitWeights(const Pairing& pairs, const Matrix3& matrix, const Matrix& design) {
    const int d = pairs.dimensions();
    const int group = pairs.from.correlated() || pairs.to.correlated() ? pairs.size() : 1;
    for (int first = 0; first < pairs.size(); first += group) {
      Matrix covariance = Matrix::Identity(1L * d * group, 1L * d * group);
      for (int k = 0; pairs.has_sigmas() && k < group * group; ++k) {
        covariance.block(1L * d * (k / group), 1L * d * (k % group), d, d) =
            misfit_covariance(pairs, matrix, *pairs.used[first + k / group], *pairs.used[first + k % group])
                .topLeftCorner(d, d);
      }
      if (group > 1) {
        added = covariance.diagonal().mean() / group;
        covariance += added * product(design, design.transpose());
      }
      const std::optional<Matrix> root = whitening(covariance);
      if (!root) {
        throw GeometryError(
            (group > 1 ? "the common points are" : "point " + quote(pairs.used[first]->id) + " is") +
            std::string(" free of error in both files in some direction, so no weight follows; give sigmas above 0, or "
                        "choose a model with as many freedoms as the two datums have"));
      }
      blocks.push_back(inner_product(*root, *root));
    }
  }

  Matrix times(const Matrix& x) const {
    Matrix result(x.rows(), x.cols());
    const Eigen::Index size = blocks[0].rows();
    for (int k = 0; k < count(blocks); ++k)
      result.middleRows(k * size, size) = product(blocks[k], x.middleRows(k * size, size));
    return result;
  }
  Matrix of_point(int point, int d) const {
    return count(blocks) == 1 ? Matrix(blocks[0].block(1L * d * point, 1L * d * point, d, d)) : blocks[point];
  }

  std::vector<Matrix> blocks;
  double added = 0;
};

}  // namespace

Matrix3 misfit_covariance(const Pairing& pairs, const Matrix3& matrix, const PairedPoint& a, const PairedPoint& b) {
  return matrix * covariance_between(pairs.from, a.from, b.from) * matrix.transpose() +
         covariance_between(pairs.to, a.to, b.to);
}

Matrix through_first_set(const Pairing& pairs, const Matrix3& matrix, int point, int own, const Matrix& x) {
  const int d = pairs.dimensions();
  Matrix sum = Matrix::Zero(3, x.cols());
  const bool all = pairs.from.correlated();
  for (int k = all ? 0 : std::max(own, 0); k < (all ? pairs.size() : own + 1); ++k) {
    const Matrix3 shared = covariance_between(pairs.from, point, pairs.used[k]->from) * matrix.transpose();
    sum += product(shared.leftCols(d), x.middleRows(1L * d * k, d));
  }
  return sum;
}

Estimated estimate(const Pairing& pairs) {
  Estimated result{closed_form(pairs)};
  Transformation& model = result.transformation;
  const int d = pairs.dimensions();
  const int size = pairs.size();
  double radius = 0;
  for (const PairedPoint* point : pairs.used) radius += (pairs.to.positions[point->to] - model.to).squaredNorm() / size;
  radius = std::sqrt(radius);
  // The shift is kept apart from the centre, so that far from the origin no digit is lost.
  const Vector3 centre = std::exchange(model.to, Vector3::Zero());
  std::vector<Vector3> corrections(size, Vector3::Zero());
  for (int iteration = 1; iteration <= 200; ++iteration) {
    const Matrix unknowns = unknowns_of(pairs, model.matrix, radius);
    Matrix design(1L * d * size, unknowns.cols());
    Vector misfit(1L * d * size);
    for (int k = 0; k < size; ++k) {
      PairedPoint& point = *pairs.used[k];
      const Vector3& x = pairs.from.positions[point.from];
      point.residual = model(x) - (pairs.to.positions[point.to] - centre);
      misfit.segment(1L * d * k, d) = point.residual.head(d);
      design.middleRows(1L * d * k, d) = product(model.jacobian(x + corrections[k]), unknowns).topRows(d);
    }
    const MisfitWeights weights(pairs, model.matrix, design);
    const Matrix weighted = weights.times(design);
    const Matrix identity = Matrix::Identity(design.cols(), design.cols());
    const Matrix cofactors = solve_square(inner_product(design, weighted), identity);
    const Vector step = -product(cofactors, inner_product(weighted, misfit));
    misfit += product(design, step);
    const Vector pull = weights.times(misfit);
    double change = step.norm();
    for (int k = 0; k < size; ++k) {
      const Vector3 correction = -through_first_set(pairs, model.matrix, pairs.used[k]->from, k, pull);
      change = std::max(change, 1e-3 * (model.matrix * (correction - corrections[k])).norm());
      corrections[k] = correction;
    }
    take_step(pairs, product(unknowns, step), model);
    if (!(change < 1e-11 * radius)) continue;

    for (int k = 0; k < size; ++k) {
      const Matrix own = weighted.middleRows(1L * d * k, d);
      const Matrix whole = weights.of_point(k, d);
      const PseudoInverse alone =
          pseudo_inverse(whole - product(product(own, cofactors), own.transpose()), 0, 1e-10 * whole.trace());
      const Vector error = product(alone.inverse, pull.segment(1L * d * k, d));
      pairs.used[k]->left_out = Vector3::Zero();
      pairs.used[k]->left_out.head(d) = alone.rank == d ? error : Vector::Constant(d, kMissing);
      pairs.used[k]->statistic = pairs.used[k]->left_out.head(d).dot(pull.segment(1L * d * k, d));
    }
    model.to += centre;
    model.covariance = product(product(unknowns, cofactors - weights.added * identity), unknowns.transpose());
    result.gain = product(product(unknowns, cofactors), weighted.transpose());
    result.summary = {.observations = 2 * d * size,
                      .unknowns = d * size + columns(design),
                      .dof = d * size - columns(design),
                      .iterations = iteration,
                      .vtpv = std::max(0.0, misfit.dot(pull))};
    return result;
  }
  throw GeometryError(
      "the transformation did not converge; check that equal names mean the same points, and the units");
}

}  // namespace sightline::gauss_helmert
