#include "app/pipeline.h"

#include <fmt/format.h>
#include <unistd.h>

#include <chrono>

#include "adjust/adjust.h"
#include "app/live/stored_input.h"
#include "core/errors.h"
#include "core/text.h"

namespace sightline {
namespace {

/// One line on a terminal that says what a run is doing, once it has taken half a second.
class ProgressLine {
 public:
  ProgressLine() = default;
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine() {
    if (shown_) std::fputs("\r\033[K", stderr);
  }

  void show(std::string_view stage) {
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start_;
    if (elapsed.count() < 0.5 || isatty(STDERR_FILENO) == 0) return;
    std::fputs(fmt::format("\r\033[K{:.0f} s: {}", elapsed.count(), stage).c_str(), stderr);
    shown_ = true;
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  bool shown_ = false;
};

Solution solve(Job& job) {
  ProgressLine progress;
  job.options.progress = [&](std::string_view stage) { progress.show(stage); };
  Solution solution = adjust(std::move(job.network), job.options);
  job.options.progress = nullptr;
  solution.warnings.insert(solution.warnings.end(), job.warnings.begin(), job.warnings.end());
  return solution;
}

void derive_covariance(const std::vector<int>& points, Adjustment& adjustment) {
  std::vector<int> kept;
  for (int i = 0; i < count(points); ++i) {
    for (const int axis : axis_list(adjustment.solution.points[points[i]].axes)) {
      adjustment.covariance_rows.emplace_back(points[i], axis);
      kept.push_back(3 * i + axis);
    }
  }
  if (!kept.empty()) adjustment.covariance = covariance_of(adjustment.solution, points)(kept, kept);
}

Epoch load_epoch(Job job, int index, const CompareOptions& options, EpochPair& pair,
                 std::vector<std::string>& warnings) {
  const std::string name = index == 0 ? "earlier epoch: " : "later epoch: ";
  if (job.network.observations.empty()) {
    for (const std::string& warning : job.warnings) warnings.push_back(name + warning);
    const bool stated = options.common_datum || options.freedoms != Freedoms{};
    return epoch_of(job.network, job.covariance, stated ? options.freedoms : kRigid);
  }
  if (!options.common_datum) job.network = release_control(std::move(job.network));
  job.options.a_posteriori = false;
  try {
    const Solution& solution = pair.solutions[index].emplace(solve(job));
    for (const std::string& warning : solution.warnings) {
      // The comparison says itself when the scale is part of its datum.
      if (solution.kind_of(warning) != WarningKind::no_scale || !solution.summary.in_metres)
        warnings.push_back(name + warning);
    }
    if (solution.summary.rejected > 0)
      warnings.push_back(name + fmt::format("snooping rejected {} of its observations; adjust --snoop lists them",
                                            solution.summary.rejected));
    return epoch_of(solution);
  } catch (const GeometryError& error) {
    throw GeometryError(pair.paths[index] + (options.common_datum ? ": " : ", as a free network: ") + error.what());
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

Adjustment adjust_job(Job job) {
  Adjustment adjustment{.solution = solve(job), .angle_unit = job.angle_unit, .length_unit = job.length_unit};
  for (const auto& [from, to] : job.requests.between)
    adjustment.relations.push_back(relate(adjustment.solution, from, to));
  for (const auto& [first, vertex, second] : job.requests.angles)
    adjustment.corners.push_back(corner_at(adjustment.solution, first, vertex, second));
  derive_covariance(job.requests.covariance, adjustment);
  return adjustment;
}

Adjustment adjust_input(const std::string& input, const std::vector<std::string>& overrides) {
  Job job = read_survey(input, overrides);
  if (job.network.observations.empty()) {
    throw InputError(input, 0,
                     "there are points but no observations; adjust takes a job, a .gkf file or a table such as "
                     "station,target,hz,v,sd");
  }
  return adjust_job(std::move(job));
}

EpochPair compare_files(const std::array<EpochInput, 2>& inputs, const CompareOptions& options) {
  std::array<Job, 2> jobs{read_survey(inputs[0].path, inputs[0].overrides),
                          read_survey(inputs[1].path, inputs[1].overrides)};
  EpochPair pair{
      .paths = {inputs[0].path, inputs[1].path}, .angle_unit = jobs[0].angle_unit, .length_unit = jobs[0].length_unit};
  for (const Job& job : jobs) pair.files.insert(pair.files.end(), job.network.files.begin(), job.network.files.end());
  const std::array<bool, 2> tables{jobs[0].network.observations.empty(), jobs[1].network.observations.empty()};
  std::vector<std::string> warnings;
  Epoch earlier = load_epoch(std::move(jobs[0]), 0, options, pair, warnings);
  Epoch later = load_epoch(std::move(jobs[1]), 1, options, pair, warnings);
  apply_input(inputs[0], tables[0], earlier);
  apply_input(inputs[1], tables[1], later);
  for (const NamedGroup& group : options.groups) require_targets(group.points, earlier, later, "--group");
  // A table of coordinates does not say how its axes lie.
  if (tables[0]) earlier.compass = later.compass;
  if (tables[1]) later.compass = earlier.compass;
  pair.comparison = compare(std::move(earlier), std::move(later), options);
  pair.comparison.warnings.insert(pair.comparison.warnings.end(), warnings.begin(), warnings.end());
  if (options.most_field_points > 0 && count(pair.comparison.points) > options.most_field_points)
    pair.comparison.warnings.emplace_back(
        "with so many points the strain field is slow, and was left out; "
        "--strain-field asks for it");
  return pair;
}

}  // namespace sightline
