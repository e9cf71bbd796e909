#include <fmt/format.h>

#include <map>

#include "adjust/transform/distortion.h"
#include "adjust/transform/estimation.h"
#include "core/errors.h"
#include "core/f_test.h"
#include "core/similarity.h"
#include "core/text.h"

namespace sightline {
namespace {

using namespace gauss_helmert;

/// Returns the worst outlier, or null.
PairedPoint* test_points(const Pairing& pairs, const Summary& summary, bool estimated) {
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
    point->p_value = tested ? quadratic_form_tail(std::max(0.0, point->statistic), d, variance_dof) : kMissing;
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
  const PointFinder::Found excluded = PointFinder(to).find(options.exclude);
  if (!excluded.missing.empty())
    throw GeometryError("there is no common point " + quote(excluded.missing[0]) + " to exclude");
  for (const int point : excluded.points) second.erase(to.id(point));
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
  Diagnostics& warnings = fit.warnings;
  if (looks_mirrored(pairs))
    warnings.add(
        "mirror_image",
        "the frames are mirror images, which no rotation relates; check whether x and y are exchanged in one file");
  if (!doubted[0].empty())
    warnings.add("points_do_not_fit", "these points do not fit the others: " + list_names(doubted[0]) + "; check them");
  if (!doubted[1].empty()) warnings.add("outliers_rejected", "rejected: " + list_names(doubted[1]));
  if (summary.dof == 0) warnings.add("no_redundancy", "the common points are just enough, so nothing checks them");
  if (!fit.has_sigmas)
    warnings.add(
        "no_sigmas",
        "neither file has sigmas, so the uncertainties come from the residuals and leave out each point's own error");
  if (summary.global_test.significant && summary.sigma_scale == 1 && !fit.transformation.distorted()) {
    warnings.add(
        "transformation_test_failed",
        fmt::format("the residuals are {:.3g} times as large as the sigmas allow, so the uncertainties are too small; "
                    "correct the sigmas or the model",
                    summary.sigma0));
  }
  if (fit.transformation.distorted() && predicted < 5)
    warnings.add(
        "few_common_points",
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

int TransformFit::outliers() const {
  return static_cast<int>(
      std::ranges::count_if(common, [](const PairedPoint& point) { return point.outlier && !point.rejected; }));
}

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
    const PairedPoint* worst = test_points(pairs, summary, scaled && !model.distorted());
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
