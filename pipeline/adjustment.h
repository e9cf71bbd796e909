#pragma once

#include <optional>
#include <string>
#include <vector>

#include "adjust/derived.h"
#include "io/job/job.h"

namespace sightline {

struct Adjustment {
  /// With the warnings of the readers too.
  Solution solution;
  std::vector<Relation> relations;
  std::vector<Corner> corners;
  /// The requested covariance, with a point and an axis for each row.
  std::vector<std::pair<int, int>> covariance_rows;
  Matrix covariance;
  Unit angle_unit;
  Unit length_unit;
};

/// Adjusts a job's network, which it takes, and adds the warnings of its readers. The job's own `progress` is told of
/// each stage; without one, that of `report_progress_to` is, or else the watcher of the thread.
Solution solve_job(Job& job);

/// Is called for each adjustment, and returns the function that its stages are reported to.
using ProgressFactory = std::function<std::function<void(std::string_view stage)>()>;

/// Lets a program show the progress of all its adjustments. Call it before any thread starts.
void report_progress_to(ProgressFactory factory);

/// Adjusts a job and derives what it requests.
Adjustment adjust_job(Job job);

/// Reads and adjusts any input of the command `adjust`. Throws InputError if it has no observations.
Adjustment adjust_input(const std::string& input, const std::vector<std::string>& overrides);

}  // namespace sightline
