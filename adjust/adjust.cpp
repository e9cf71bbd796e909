#include "adjust/adjust.h"

#include <fmt/format.h>

#include "adjust/quality/reliability.h"
#include "adjust/quality/rounds.h"
#include "adjust/quality/snooping.h"
#include "adjust/quality/suspects.h"
#include "adjust/quality/variance_components.h"
#include "adjust/results.h"
#include "adjust/solve/diagnosis.h"
#include "adjust/solve/search.h"
#include "adjust/start/starting_values.h"
#include "core/text.h"

namespace sightline {
namespace {

/// The gross blunders that a consensus shows, the worst first, in words; empty if it shows none.
std::string gross_blunders(const Survey& survey) {
  AdjustOptions options = survey.options;
  options.snoop = true;
  const Survey snooping{survey.network, options, survey.earth};
  try {
    Found found = find_minimum(snooping);
    reject_gross_blunders(snooping, found.fit, found.consensus_scale);
    if (found.consensus_scale > 100) return "";
    const std::vector<ObservationResult> results = test_observations(snooping, found.fit);
    std::vector<std::string> blunders;
    for (const Suspect& suspect : rank_suspects(snooping, found.fit, results, kInfinity)) {
      const Observation& observation = survey.network.observations[suspect.observation];
      const bool angular = traits(observation.kind).angular;
      blunders.push_back(fmt::format(
          "{} ({}) by {:.4g} {}", survey.network.describe(observation), survey.network.where(observation.source),
          results[suspect.observation].blunder / (angular ? kGon : 1), angular ? "gon" : "m"));
    }
    return list_names(blunders, 8);
  } catch (const GeometryError&) {
    return "";
  }
}

/// With a gross blunder least squares may have no minimum, as when a point is drawn onto a station.
Found find_minimum_or_blunders(const Survey& survey) {
  try {
    return find_minimum(survey);
  } catch (const ConvergenceError&) {
    const std::string blunders = survey.options.snoop ? "" : gross_blunders(survey);
    if (blunders.empty()) throw;
    throw ConvergenceError(
        "gross_blunders",
        "the adjustment did not converge, because these readings are grossly wrong: " + blunders + ". Correct them");
  }
}

/// Snooping and re-weighting, which each depend on the other's result.
void refine_model(const Survey& survey, Found& found, Solution& solution) {
  const AdjustOptions& options = survey.options;
  Fit& fit = found.fit;
  Snooping snooping{kMissing};
  if (options.snoop) {
    reject_gross_blunders(survey, fit, found.consensus_scale);
    snooping = snoop(survey, fit);
  }
  for (int round = 0; options.reweight && round < 3; ++round) {
    if (!reweight(survey, fit))
      solution.warnings.add("variance_components_unsettled",
                            "the variance components did not settle; take their factors as rough");
    const std::vector<bool> rejected = fit.selection.rejected;
    if (options.snoop) snooping = snoop(survey, fit);
    if (rejected == fit.selection.rejected) break;
  }
  if (options.loss != Loss::squared && (options.snoop || options.reweight)) converge_or_fail(survey, fit, options.loss);
  solution.summary.snoop_limit = snooping.limit;
  if (snooping.widened > 1) {
    solution.warnings.add(
        "snooping_limit_widened",
        fmt::format(
            "most residuals are {:.2g} times as large as their sigmas allow, so snooping widened its limit to {:.1f}; "
            "correct the sigmas",
            snooping.widened, snooping.limit));
  }
}

Survey begin(const AdjustOptions& options, Solution& solution) {
  const Survey survey{solution.network, options, Earth(solution.network, options.earth)};
  solution.options = options;
  solution.options.earth = survey.earth.options();
  solution.options.progress = nullptr;
  return survey;
}

/// Plain Gauss-Newton from the given coordinates. False unless it ends with a fit that snooping would leave alone.
bool solve_from_given(const AdjustOptions& options, Solution& solution) {
  const Survey survey = begin(options, solution);
  const Selection everything(survey.network);
  const Start start = starting_values(survey, everything);
  if (std::ranges::any_of(start.unplaced, [](Axes axes) { return axes != 0; })) return false;
  Fit fit = regular_fit(survey, everything, start.state);
  if (polish(survey, fit, Loss::squared) != Outcome::converged) return false;
  const double limit = snooping_limit(options, fit.rows());
  solution.rounds = round_statistics(solution.network);
  collect_results(survey, std::move(fit), solution);
  if (options.snoop) solution.summary.snoop_limit = limit;
  return solution.undetermined.empty() &&
         std::ranges::none_of(solution.observations,
                              [&](const ObservationResult& result) { return std::abs(result.w) > limit; });
}

}  // namespace

Solution readjust(Network network, const AdjustOptions& options) {
  Solution solution{.network = std::move(network)};
  try {
    const bool plain = options.loss == Loss::squared && !options.reweight && !options.reduce_rounds;
    if (plain && solve_from_given(options, solution)) return solution;
  } catch (const GeometryError&) {  // NOLINT(bugprone-empty-catch): the full search may succeed, or else says why not.
  }
  return adjust(std::move(solution.network), options);
}

Solution adjust(Network network, const AdjustOptions& options) {
  Solution solution;
  solution.rounds = round_statistics(network);
  solution.network = options.reduce_rounds ? reduce_rounds(std::move(network)) : std::move(network);
  const Survey survey = begin(options, solution);

  Found found = find_minimum_or_blunders(survey);
  if (!found.ambiguous.empty()) {
    solution.warnings.add(kAmbiguous,
                          "AMBIGUOUS: another solution fits the observations as well, with other places for " +
                              list_names(solution.network.ids(found.ambiguous)) +
                              "; give approximate coordinates, or add an observation that decides");
  } else if (found.sparse) {
    solution.warnings.add(
        "sparse_network",
        "the stations share so few targets that another solution may fit as well, although none was found; give "
        "approximate coordinates of the stations, or sight some targets from a third station");
  }
  refine_model(survey, found, solution);
  options.report("computing statistics");
  collect_results(survey, std::move(found.fit), solution);
  return solution;
}

}  // namespace sightline
