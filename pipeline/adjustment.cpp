#include "pipeline/adjustment.h"

#include "adjust/adjust.h"
#include "core/errors.h"
#include "core/progress.h"
#include "pipeline/survey/stored_input.h"

namespace sightline {
namespace {

ProgressFactory& progress_factory() {
  static ProgressFactory factory;
  return factory;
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

}  // namespace

void report_progress_to(ProgressFactory factory) { progress_factory() = std::move(factory); }

Solution solve_job(Job& job) {
  if (!job.options.progress) job.options.progress = progress_factory() ? progress_factory()() : report_stage;
  Solution solution = adjust(std::move(job.network), job.options);
  job.options.progress = nullptr;
  solution.warnings.append(job.warnings);
  return solution;
}

Adjustment adjust_job(Job job) {
  Adjustment adjustment{.solution = solve_job(job), .angle_unit = job.angle_unit, .length_unit = job.length_unit};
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
                     "there are points but no observations; adjust takes a job, a .gkf file, a field file with "
                     "sightings or a table such as "
                     "station,target,hz,v,sd");
  }
  return adjust_job(std::move(job));
}

}  // namespace sightline
