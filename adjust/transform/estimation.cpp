#include <fmt/format.h>

#include <map>
#include <utility>

#include "adjust/transform/distortion.h"
#include "core/ellipsoid.h"
#include "core/errors.h"
#include "core/f_test.h"
#include "core/similarity.h"
#include "core/text.h"

namespace sightline {
namespace {

/// The two sets, and the common points that count.
struct Pairing {
  const PointSet& from;
  const PointSet& to;
  const TransformOptions& options;
  std::vector<PairedPoint*> used;

  int size() const { return count(used); }
  int dimensions() const { return from.planar ? 2 : 3; }
  bool has_sigmas() const { return from.has_sigmas() || to.has_sigmas(); }
  bool affine() const { return options.model == TransformModel::affine; }
  bool tilts() const { return !from.planar && !options.levelled; }
};

Matrix3 covariance_between(const PointSet& points, int i, int j) {
  if (points.correlated()) return points.joint.block<3, 3>(3L * i, 3L * j);
  return i == j && points.has_sigmas() ? points.covariance(i) : Matrix3::Zero();
}

Matrix3 misfit_covariance(const Pairing& pairs, const Matrix3& matrix, const PairedPoint& a, const PairedPoint& b) {
  return matrix * covariance_between(pairs.from, a.from, b.from) * matrix.transpose() +
         covariance_between(pairs.to, a.to, b.to);
}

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

struct Estimated {
  Transformation transformation;
  Summary summary;
  /// Takes the misfits to the errors of the twelve parameters, but for the sign.
  Matrix gain;
};

/// Σ C(point, common) Mᵀ x(common), for x with a row for each coordinate of the misfits.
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

/// Gives the common points their residuals, leave-one-out errors and statistics.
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

/// Returns the worst outlier, or null. `widening` multiplies the given variances.
PairedPoint* test_points(const Pairing& pairs, const Summary& summary, bool estimated, double widening) {
  const int d = pairs.dimensions();
  const int variance_dof = estimated ? summary.dof - d : 0;
  PairedPoint* worst = nullptr;
  for (PairedPoint* point : pairs.used) {
    if (estimated) {
      // Misfits at the level of rounding are no evidence.
      const double floor = pairs.has_sigmas() ? 1e-12 : square(1e-9 + 1e-14 * pairs.to.positions[point->to].norm());
      point->statistic = variance_dof > 0
                             ? point->statistic / std::max(floor, (summary.vtpv - point->statistic) / variance_dof)
                             : kMissing;
    }
    const bool tested = known(point->statistic);
    point->p_value =
        tested ? quadratic_form_tail(std::max(0.0, point->statistic / widening), d, variance_dof) : kMissing;
    point->outlier = point->p_value < level_for_each(pairs.options.alpha, pairs.size());
    if (point->outlier && (worst == nullptr || point->statistic > worst->statistic)) worst = point;
  }
  return worst;
}

void add_distortion(const Pairing& pairs, double variance_factor, Transformation& model) {
  FrameDistortion& frame = model.distortion;
  for (const PairedPoint* point : pairs.used) {
    frame.ids.push_back(point->id);
    frame.places.push_back(pairs.from.positions[point->from]);
    frame.offsets.emplace_back(pairs.to.positions[point->to] - model(frame.places.back()));
    frame.noise.push_back(misfit_covariance(pairs, model.matrix, *point, *point));
  }
  model.covariance *= variance_factor;
  const std::vector<LeftOutOffset> left_out = fit_distortion(model, pairs.options);
  for (int k = 0; k < pairs.size(); ++k) {
    const Vector3& error = pairs.used[k]->left_out = left_out[k].error;
    pairs.used[k]->statistic =
        error.allFinite()
            ? error.dot(Vector3(product(pseudo_inverse(left_out[k].covariance, 1e-12, 1e-20).inverse, error)))
            : kMissing;
  }
}

std::vector<PairedPoint> common_points(const PointSet& from, const PointSet& to, const TransformOptions& options) {
  if (from.planar != to.planar)
    throw GeometryError("one file has z and the other has none; use --2d to relate them in the plane");
  if (from.ids.empty() && to.ids.empty() && from.size() != to.size())
    throw GeometryError(
        fmt::format("points without names are paired in order, but the files have {} and {}", from.size(), to.size()));
  std::map<std::string, int> second;
  for (int i = 0; i < to.size(); ++i) second[to.id(i)] = i;
  for (const std::string& id : options.exclude) {
    if (second.erase(id) == 0) throw GeometryError("there is no common point " + quote(id) + " to exclude");
  }
  std::vector<PairedPoint> common;
  for (int i = 0; i < from.size(); ++i) {
    if (const auto found = second.find(from.id(i)); found != second.end())
      common.push_back({found->first, i, found->second});
  }
  return common;
}

/// Whether a mirror image would fit far better than any rotation.
bool looks_mirrored(const Pairing& pairs) {
  std::array<double, 2> misfit{};
  for (int mirror = 0; mirror < 2; ++mirror) {
    std::vector<Vector3> from;
    std::vector<Vector3> to;
    for (const PairedPoint* point : pairs.used) {
      from.emplace_back(pairs.from.positions[point->from].cwiseProduct(Vector3(1 - 2 * mirror, 1, 1)));
      to.push_back(pairs.to.positions[point->to]);
    }
    const Similarity similar = fit_similarity(from, to, {pairs.tilts(), true});
    for (int k = 0; k < pairs.size(); ++k) misfit[mirror] += (similar(from[k]) - to[k]).squaredNorm();
    if (mirror == 0 && misfit[0] < 1e-6 * pairs.size() * PointSpread(to).extents.squaredNorm()) return false;
  }
  return misfit[1] < 0.01 * misfit[0];
}

void summarise(const Pairing& pairs, TransformFit& fit) {
  const Summary& summary = fit.summary;
  std::array<std::vector<std::string>, 2> doubted;
  Vector2 sums = Vector2::Zero();
  int predicted = 0;
  for (PairedPoint& point : fit.common) {
    if (point.rejected)
      point.residual = fit.transformation(pairs.from.positions[point.from]) - pairs.to.positions[point.to];
    if (point.outlier) doubted[point.rejected ? 1 : 0].push_back(point.id);
    if (point.rejected) continue;
    sums += Vector2(point.residual.squaredNorm(), point.left_out.allFinite() ? point.left_out.squaredNorm() : 0);
    predicted += point.left_out.allFinite() ? 1 : 0;
  }
  fit.rms = std::sqrt(sums[0] / pairs.size());
  if (predicted > 0) fit.left_out_rms = std::sqrt(sums[1] / predicted);
  std::vector<std::string>& warnings = fit.warnings;
  if (looks_mirrored(pairs))
    warnings.emplace_back(
        "the frames are mirror images, which no rotation relates; check whether x and y are exchanged in one file");
  if (!doubted[0].empty())
    warnings.push_back("these points do not fit the others: " + list_names(doubted[0]) +
                       "; check them, or use --snoop or --exclude");
  if (!doubted[1].empty()) warnings.push_back("rejected: " + list_names(doubted[1]));
  if (summary.dof == 0) warnings.emplace_back("the common points are just enough, so nothing checks them");
  if (!fit.has_sigmas)
    warnings.emplace_back(
        "neither file has sigmas, so the uncertainties come from the residuals and leave out each point's own error");
  if (summary.global_test.significant && summary.sigma_scale == 1 && !fit.transformation.distorted()) {
    warnings.push_back(
        fmt::format("the residuals are {:.3g} times as large as the sigmas allow, so the uncertainties are too small; "
                    "correct the sigmas or the model, or set adjustment.sigmas=aposteriori",
                    summary.sigma0));
  }
  if (fit.transformation.distorted() && predicted < 5)
    warnings.emplace_back(
        "fewer than 5 common points can be predicted from the others, so the error between them is only roughly known");
}

/// The points of the first set are correlated with the parameters that they gave.
void carry_first_set(const Pairing& pairs, const Estimated& estimated, TransformFit& fit) {
  Transformation& model = fit.transformation;
  fit.points = carry_points(model, pairs.from);
  if (model.distorted()) return;
  std::vector<int> own(pairs.from.size(), kNone);
  for (int k = 0; k < pairs.size(); ++k) own[pairs.used[k]->from] = k;
  const Matrix gain = estimated.gain.transpose();
  const double factor = square(fit.summary.sigma_scale);
  for (int i = 0; i < pairs.from.size(); ++i) {
    const Matrix3 shared = model.matrix * Matrix3(product(through_first_set(pairs, model.matrix, i, own[i], gain),
                                                          model.jacobian(pairs.from.positions[i]).transpose()));
    fit.points[i].covariance = factor * (fit.points[i].covariance - shared - shared.transpose());
  }
  model.covariance *= factor;
}

}  // namespace

TransformFit fit_transformation(const PointSet& from, const PointSet& to, const TransformOptions& options) {
  TransformFit fit;
  fit.common = common_points(from, to, options);
  Pairing pairs{from, to, options};
  fit.has_sigmas = pairs.has_sigmas();
  for (PairedPoint& point : fit.common) pairs.used.push_back(&point);
  while (true) {
    Estimated estimated = estimate(pairs);
    Summary& summary = estimated.summary;
    Transformation& model = estimated.transformation;
    if (summary.dof > 0) summary.sigma0 = std::sqrt(summary.vtpv / summary.dof);
    const bool scaled = !fit.has_sigmas || (options.a_posteriori && summary.sigma0 > 1e-6 && !model.distorted());
    if (scaled) summary.sigma_scale = summary.sigma0;
    if (model.distorted())
      add_distortion(pairs, fit.has_sigmas ? std::max(1.0, square(summary.sigma0)) : square(summary.sigma0), model);
    // Sigmas that are too small throughout are no reason to reject one point after another.
    std::vector<double> statistics{0};
    for (const PairedPoint* point : pairs.used) {
      if (known(point->statistic)) statistics.push_back(point->statistic);
    }
    const bool widen = options.snoop && !scaled && pairs.size() >= 10;
    const double widening = widen ? std::max(1.0, median(statistics) / chi_square_limit(0.5, pairs.dimensions())) : 1;
    const PairedPoint* worst = test_points(pairs, summary, scaled && !model.distorted(), 1);
    if (options.snoop && worst != nullptr && summary.dof > pairs.dimensions() &&
        (!widen || worst->statistic / widening >
                       chi_square_limit(level_for_each(options.alpha, pairs.size()), pairs.dimensions()))) {
      fit.common[worst - fit.common.data()].rejected = true;
      std::erase(pairs.used, worst);
      continue;
    }
    summary.rejected = count(fit.common) - pairs.size();
    summary.global_test = chi_square_test(summary.vtpv, fit.has_sigmas ? summary.dof : 0, options.alpha);
    fit.summary = summary;
    fit.transformation = model;
    carry_first_set(pairs, estimated, fit);
    summarise(pairs, fit);
    return fit;
  }
}

}  // namespace sightline
