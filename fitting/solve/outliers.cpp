#include "fitting/solve/outliers.h"

#include "core/distributions.h"
#include "core/lists.h"
#include "core/sampling.h"
#include "fitting/solve/associate.h"
#include "fitting/solve/gauss_helmert.h"
#include "fitting/solve/starts.h"

namespace sightline {
namespace {

/// The indices of the `kept` points nearest to a surface, and the distance of the farthest of those.
std::pair<std::vector<int>, double> nearest(const Surface& surface, const std::vector<Vector3>& points, int kept) {
  std::vector<double> distances;
  distances.reserve(points.size());
  for (const Vector3& point : points) distances.push_back((point - surface.foot(point)).norm());
  std::vector<int> order = indices(count(points));
  std::ranges::nth_element(order, order.begin() + kept - 1, {}, [&](int i) { return distances[i]; });
  order.resize(kept);
  return {order, distances[order.back()]};
}

Surface fit_part(const Surface& start, const std::vector<Vector3>& points, const FitOptions& options) {
  const WeightedPoints cloud{points};
  if (!is_ring(start.kind)) return descend(start, cloud, options, 40).surface;
  return descend(starting_surfaces(cloud, options, start.planar, 1)[0], cloud, options, 40).surface;
}

Surface least_median(const PointSet& all, const FitOptions& options, int fewest) {
  const std::vector<Vector3> points = picked(all.positions, thinned(all.size(), 300));
  const int kept = (count(points) + fewest + 1) / 2;
  Surface best = principal_surface({points}, options, all.planar);
  double least = kInfinity;
  std::vector<std::vector<int>> subsets =
      sample_subsets(count(points), std::min(fewest + (fewest > 4 ? 2 : 0), kept), fewest > 4 ? 120 : 200);
  subsets.push_back(indices(count(points)));
  for (const std::vector<int>& subset : subsets) {
    const std::vector<Vector3> part = picked(points, subset);
    for (Surface surface : starting_surfaces({part}, options, all.planar, 9)) {
      surface = descend(surface, {part}, options, 15).surface;
      double distance = nearest(surface, points, kept).second;
      for (int step = 0; step < 3 && distance < 3 * least; ++step) {
        surface = fit_part(surface, picked(points, nearest(surface, points, kept).first), options);
        distance = nearest(surface, points, kept).second;
      }
      if (distance < least) best = surface;
      least = std::min(least, distance);
    }
  }
  return best;
}

/// Each condition's residual after a fit to the good points, over its sigma, and the share of its variance that the
/// fit takes or, for the other points, adds.
struct Standardised {
  Vector residuals;
  Vector leverage;
  Vector sigmas;
};

Standardised standardise(const Surface& surface, const PointSet& points, const FitOptions& options,
                         const std::vector<int>& good) {
  const int per_point = surface.conditions();
  const Conditions linear = conditions_of(surface, free_parameters(surface, options), points.positions, per_point);
  const Vector sigmas = points.has_sigmas() ? Vector(condition_variances(linear, points).cwiseSqrt())
                                            : Vector::Ones(linear.misclosure.size());
  Vector taken = Vector::Zero(sigmas.size());
  for (const int point : good) taken.segment(static_cast<Eigen::Index>(point) * per_point, per_point).setOnes();
  const Matrix design = sigmas.cwiseInverse().asDiagonal() * linear.design;
  const Matrix basis = product(design, orthonormalising(taken.asDiagonal() * design));
  const Vector misclosure = linear.misclosure.cwiseQuotient(sigmas);
  return {misclosure - product(basis, inner_product(basis, taken.cwiseProduct(misclosure))),
          basis.rowwise().squaredNorm(), sigmas};
}

/// The points that pass at this level. Each kind of condition has its own scatter.
std::vector<int> passing(const Surface& surface, const PointSet& points, const FitOptions& options,
                         const std::vector<int>& good, double level, bool trust_sigmas) {
  const int per_point = surface.conditions();
  const Standardised fit = standardise(surface, points, options, good);
  const double resolution = 1e-9 * spread_of(points.positions);
  std::vector<bool> inside(points.size());
  for (const int point : good) inside[point] = true;
  std::vector<bool> fails(points.size());
  for (int which = 0; which < per_point; ++which) {
    double squares = 0;
    double dof = 0;
    for (const int point : good) {
      squares += square(fit.residuals[point * per_point + which]);
      dof += 1 - fit.leverage[point * per_point + which];
    }
    if (dof < 0.5) continue;
    // For the points that are left out, and for those that are part of the fit.
    const std::array<double, 2> others{dof, std::max(dof - 1, 0.5)};
    const std::array limits{quadratic_form_limit(level, 1, others[0]), quadratic_form_limit(level, 1, others[1])};
    const std::array agreeing{chi_square_limit(0.01, others[0]), chi_square_limit(0.01, others[1])};
    const double known_limit = chi_square_limit(level, 1);
    for (int i = 0; i < points.size(); ++i) {
      const int row = i * per_point + which;
      const int part = inside[i] ? 1 : 0;
      const double statistic =
          square(fit.residuals[row]) / std::max(1 + (inside[i] ? -1 : 1) * fit.leverage[row], 1e-6);
      const double rest = std::max(squares - part * statistic, 0.0);
      double limit = limits[part] * rest / others[part];
      if (points.has_sigmas())
        limit = trust_sigmas && rest <= agreeing[part] ? known_limit : std::max(limit, known_limit);
      fails[i] = fails[i] || (statistic > limit && std::abs(fit.residuals[row]) * fit.sigmas[row] > resolution);
    }
  }
  std::vector<int> passed = indices(points.size());
  std::erase_if(passed, [&](int point) { return fails[point]; });
  return passed;
}

}  // namespace

std::vector<int> find_inliers(const PointSet& points, FitOptions options) {
  options.criterion = Criterion::least_squares;
  options.regression = Regression::orthogonal;
  const int fewest = fewest_points(options, points.planar);
  if (points.size() < fewest + 2 || spread_of(points.positions) == 0) return indices(points.size());
  Surface surface = least_median(points, options, fewest);
  const int half = (points.size() + fewest + 1) / 2;
  std::vector<int> good = nearest(surface, points.positions, half).first;
  const double level = level_for_each(options.alpha, points.size() * surface.conditions());
  // The best half scatters too little, so the set first grows by a far more lenient test.
  for (const bool lenient : {true, false}) {
    for (int round = 0; round < 30; ++round) {
      surface = fit_part(surface, picked(points.positions, good), options);
      std::vector<int> next = passing(surface, points, options, good, lenient ? level / 30 : level, !lenient);
      if (next == good || count(next) < half) break;
      good = std::move(next);
    }
  }
  std::ranges::sort(good);
  return good;
}

}  // namespace sightline
