#include "pipeline/comparison.h"

#include <fmt/format.h>

#include "core/errors.h"
#include "core/text.h"
#include "pipeline/adjustment.h"
#include "pipeline/survey/stored_input.h"

namespace sightline {

namespace {

Epoch load_epoch(Job job, int index, const CompareOptions& options, EpochPair& pair, Diagnostics& warnings) {
  const std::string name = index == 0 ? "earlier epoch: " : "later epoch: ";
  if (job.network.observations.empty()) {
    warnings.append(job.warnings, name);
    const bool stated = options.common_datum || options.freedoms != Freedoms{};
    return epoch_of(job.network, job.covariance, stated ? options.freedoms : kRigid);
  }
  if (!options.common_datum) job.network = release_control(std::move(job.network));
  job.options.a_posteriori = false;
  try {
    const Solution& solution = pair.solutions[index].emplace(solve_job(job));
    for (const Diagnostic& warning : solution.warnings) {
      // The comparison says itself when the scale is part of its datum.
      if (!warning.is(kNoScale) || !solution.summary.in_metres) warnings.append({warning}, name);
    }
    if (solution.summary.rejected > 0)
      warnings.add("outliers_rejected",
                   name + fmt::format("snooping rejected {} of its observations; adjust --snoop lists them",
                                      solution.summary.rejected));
    return epoch_of(solution);
  } catch (const GeometryError& error) {
    throw GeometryError(error, pair.paths[index] + (options.common_datum ? ": " : ", as a free network: "));
  }
}

void apply_input(const EpochInput& input, bool table, Epoch& epoch) {
  if (table) epoch.variance = input.variance;
  const auto find = [&](const std::string& id) { return std::ranges::find(epoch.marks, id, &Epoch::Mark::id); };
  for (const auto& [own, other] : input.renamed) {
    if (find(own) == epoch.marks.end())
      throw InputError("--same", 0, quote(own) + " is no measured target of " + input.path);
    if (find(other) != epoch.marks.end())
      throw InputError("--same", 0, input.path + " has both " + quote(own) + " and " + quote(other));
    find(own)->id = other;
  }
}

}  // namespace

EpochPair compare_files(const std::array<EpochInput, 2>& inputs, const CompareOptions& options) {
  std::array<Job, 2> jobs{read_survey(inputs[0].path, inputs[0].overrides),
                          read_survey(inputs[1].path, inputs[1].overrides)};
  EpochPair pair{
      .paths = {inputs[0].path, inputs[1].path}, .angle_unit = jobs[0].angle_unit, .length_unit = jobs[0].length_unit};
  for (const Job& job : jobs) pair.files.insert(pair.files.end(), job.network.files.begin(), job.network.files.end());
  const std::array<bool, 2> tables{jobs[0].network.observations.empty(), jobs[1].network.observations.empty()};
  Diagnostics warnings;
  Epoch earlier = load_epoch(std::move(jobs[0]), 0, options, pair, warnings);
  Epoch later = load_epoch(std::move(jobs[1]), 1, options, pair, warnings);
  apply_input(inputs[0], tables[0], earlier);
  apply_input(inputs[1], tables[1], later);
  for (const NamedGroup& group : options.groups) require_targets(group.points, earlier, later, "unknown_group_point");
  // A table of coordinates does not say how its axes lie.
  if (tables[0]) earlier.compass = later.compass;
  if (tables[1]) later.compass = earlier.compass;
  pair.comparison = compare(std::move(earlier), std::move(later), options);
  pair.comparison.warnings.append(warnings);
  if (options.most_field_points > 0 && count(pair.comparison.points) > options.most_field_points)
    pair.comparison.warnings.add("strain_field_left_out",
                                 "with so many points the strain field is slow, and was left out; "
                                 "--strain-field asks for it");
  return pair;
}

}  // namespace sightline
