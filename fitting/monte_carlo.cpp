#include "fitting/monte_carlo.h"

#include <fmt/format.h>

#include "core/errors.h"
#include "core/progress.h"

namespace sightline {

Matrix simulate(const PointSet& points, const Evaluation& measure, int trials, int dof) {
  PointNoise noise(points);
  PointSet moved = points;
  Matrix results;
  int done = 0;
  for (int trial = 0; trial < trials; ++trial) {
    report_stage("simulating errors");
    const Vector errors = noise.draw(1);
    const double scale = noise.draw_scale(dof);
    for (int i = 0; i < points.size(); ++i)
      moved.positions[i] = points.positions[i] + scale * errors.segment<3>(3L * i);
    try {
      const Vector result = measure(moved, errors[errors.size() - 1]);
      if (done == 0) results.resize(trials, result.size());
      results.row(done++) = result;
    } catch (const GeometryError&) {
      continue;
    }
  }
  return results.topRows(done);
}

MonteCarlo validate(const Matrix& results, int trials, const Vector& values, const Vector& sigma,
                    const Vector& expanded, const std::vector<int>& vectors, double confidence) {
  const Vector nothing = Vector::Constant(values.size(), kMissing);
  MonteCarlo check{trials, trials - rows(results), nothing, nothing, nothing, nothing};
  check.agrees = check.failed <= trials / 1000 && rows(results) > 1;
  Vector scale = sigma;
  for (const int first : vectors) scale.segment<3>(first).setConstant(sigma.segment<3>(first).maxCoeff());
  for (int k = 0; rows(results) > 1 && k < values.size(); ++k) {
    if (!known(values[k]) || !results.col(k).allFinite()) continue;
    const Vector errors = results.col(k).array() - values[k];
    check.mean[k] = values[k] + errors.mean();
    check.sigma[k] = std::sqrt((errors.array() - errors.mean()).square().sum() / (rows(results) - 1));
    const std::array ends{quantile({errors.begin(), errors.end()}, (1 - confidence) / 2),
                          quantile({errors.begin(), errors.end()}, (1 + confidence) / 2)};
    check.low[k] = values[k] + ends[0];
    check.high[k] = values[k] + ends[1];
    if (!(scale[k] > 0)) continue;
    // Half a unit of the uncertainty's first digit, unless the trials are too few to tell that.
    const double tails = square(expanded[k] / std::max(sigma[k], 1e-300) / 2);
    const double tolerance = std::max(std::pow(10, std::floor(std::log10(scale[k]))) / 2,
                                      11 * std::max(tails, 1.0) * scale[k] / std::sqrt(rows(results)));
    const double miss = std::max(std::abs(ends[0] + expanded[k]), std::abs(ends[1] - expanded[k]));
    check.agrees = check.agrees && miss <= tolerance + 1e-14 * std::abs(values[k]);
  }
  return check;
}

int trials_for(const FitOptions& options, const PointSet& points, int most) {
  if (options.trials > 0) return options.trials;
  const double size = points.size();
  const double work = points.correlated() ? size + size * size * size / 300 : size;
  return static_cast<int>(std::clamp(2000.0 * most / work, std::max(most / 50.0, 30.0), 1.0 * most));
}

std::string disagreement(const MonteCarlo& check) {
  return "the Monte Carlo intervals differ from the stated ones, so the fit is too far from linear for those; use the "
         "Monte Carlo intervals" +
         (check.failed > 0 ? fmt::format(". {} of {} trials gave no result", check.failed, check.trials) : "");
}

}  // namespace sightline
