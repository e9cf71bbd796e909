#include "pipeline/analysis/plan_run.h"

#include <fmt/format.h>

#include "core/ellipsoid.h"
#include "core/text.h"

namespace sightline {

PlanRun::PlanRun(PlanJob given) : job(std::move(given)), warnings(job.warnings) {
  if (job.suggest) job.plan = suggestion.emplace(suggest_places(job.plan, job.search)).plan;
  prediction = predict_plan(job.plan);
  const Solution& solution = prediction.solution;
  if (job.requirement.criterion) criterion = compare_with_criterion(prediction, *job.requirement.criterion);
  trials = simulate_plan(
      prediction,
      job.trials != kNone ? job.trials : std::clamp(200000 / std::max(1, solution.summary.observations), 20, 500),
      job.search.seed);
  if (solution.summary.free_scale)
    warnings.add(kNoScale,
                 "NO SCALE: nothing gives a length, so these are errors of shape alone; add a scale bar or distances");
  for (const Undetermined& lost : solution.undetermined)
    warnings.add("undetermined", solution.network.points[lost.point].id + " will not be determined: " + lost.reason);
  const auto unchecked = std::ranges::count_if(
      solution.observations, [](const ObservationResult& result) { return result.redundancy < 0.01; });
  if (unchecked > 0)
    warnings.add("observations_unchecked", "hardly anything checks " +
                                               counted(static_cast<int>(unchecked), "observation") +
                                               ", so a blunder there would go unseen");
  for (const InstrumentErrorResult& error : solution.instrument_errors) {
    if (!known(error.estimate.value))
      warnings.add("instrument_error_undetermined", instrument_error_name(error.error) + " of " +
                                                        solution.network.instruments[error.instrument].name +
                                                        " will not be determined");
  }
  if (trials.failed > 0)
    warnings.add("simulations_failed", fmt::format("{} of {} simulated adjustments failed; the geometry is weak",
                                                   trials.failed, trials.trials));
  if (std::abs(trials.ratio.value - 1) > 0.02 + 4 * trials.ratio.sigma)
    warnings.add(
        "monte_carlo_disagrees",
        "the simulated errors differ from the predicted ones; the geometry is too weak for a linear prediction");
}

double PlanRun::expanded(const PredictedTarget& target) const {
  const Solution& solution = prediction.solution;
  return target.longest_axis *
         solution.summary.confidence_factor[count(axis_list(solution.points[target.point].adjusted))];
}

bool PlanRun::meets(const PredictedTarget& target) const {
  const PlanRequirement& wanted = job.requirement;
  const bool blind = known(wanted.movement) && target.longest_axis > 0 && !(target.detectable <= wanted.movement);
  return target.determined && !blind && !(target.longest_axis > wanted.sigma) && !(expanded(target) > wanted.tolerance);
}

bool PlanRun::met() const {
  return (!criterion || criterion->worst <= 1) &&
         std::ranges::all_of(prediction.targets, [&](const PredictedTarget& target) { return meets(target); });
}

}  // namespace sightline
