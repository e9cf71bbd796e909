#include "pipeline/analysis/analysis_input.h"

#include <fmt/format.h>

#include <filesystem>
#include <set>

#include "adjust/transform/datum_shift.h"
#include "core/ellipsoid.h"
#include "core/text.h"
#include "io/job/options.h"
#include "io/saved/saved_json.h"
#include "pipeline/adjustment.h"
#include "pipeline/survey/stored_input.h"

namespace sightline {
namespace {

/// A table in which fewer than half of the points lack sigmas, without those; nothing for any other input.
std::optional<PointSource> points_with_sigmas(const std::string& path, const std::vector<std::string>& overrides) {
  Job job;
  try {
    job = read_job(path, overrides);
  } catch (const InputError&) {
    return std::nullopt;
  }
  const std::vector<Point>& all = job.network.points;
  PointSource source{{.length_unit = job.length_unit, .files = job.network.files, .warnings = job.warnings}};
  source.points.planar = all[0].given_axes() == kPlan;
  const Axes axes = source.points.planar ? kPlan : kSpace;
  std::vector<std::string> lacking;
  for (const Point& point : all) {
    const Vector3 sigma(point.sigma.data());
    if (point.given_axes() != axes || (known_axes(sigma) != 0 && (known_axes(sigma) & axes) != axes))
      return std::nullopt;
    if (known_axes(sigma) == 0) lacking.push_back(point.id);
    if (known_axes(sigma) == 0) continue;
    source.points.ids.push_back(point.id);
    source.points.positions.push_back(restricted(Vector3(point.given.data()), axes));
    source.points.covariances.emplace_back(restricted(sigma, axes).cwiseAbs2().asDiagonal());
  }
  if (!job.network.observations.empty() || lacking.empty() || 2 * lacking.size() >= all.size()) return std::nullopt;
  source.warnings.add("no_sigmas", path + ": left out for having no sigmas: " + list_names(lacking));
  return source;
}

PointSource source_of(const std::string& path, const std::vector<std::string>& overrides) {
  if (std::optional<StoredSurvey> stored = read_stored_survey(path, overrides)) {
    Adjustment adjustment = adjust_job(std::move(stored->job));
    PointSource source = points_of(std::make_shared<Solution>(std::move(adjustment.solution)));
    source.length_unit = adjustment.length_unit;
    source.angle_unit = adjustment.angle_unit;
    return source;
  }
  // The options of an adjustment mean nothing to a file of points.
  std::vector<std::string> own = overrides;
  take_table(own, "adjustment");
  take_table(own, "tests");
  try {
    if (std::optional<PointFile> file = read_point_file(path, own)) return {std::move(*file)};
  } catch (const InputError&) {
    if (std::optional<PointSource> most = points_with_sigmas(path, own)) return std::move(*most);
    throw;
  }
  return load_points(path, overrides);
}

/// What the JSON of an adjustment says of its defect, and the points whose correlations it holds.
struct SavedDatum {
  Summary summary;
  std::set<std::string> correlated;
};

/// Nothing if the file is not JSON.
std::optional<SavedDatum> read_saved_datum(const std::string& path) {
  SavedDatum datum;
  const bool found = saved_json::read_document(path, "adjust", [&](const saved_json::Json& saved) {
    const saved_json::Json& summary = saved.at("summary");
    datum.summary = {.defect = summary.at("defect"),
                     .free_shifts = summary.at("free_shifts"),
                     .free_rotations = summary.at("free_rotations"),
                     .free_scale = summary.at("has_scale") == false};
    if (!saved.contains("covariance")) return;
    for (const saved_json::Json& row : saved.at("covariance").at("rows"))
      datum.correlated.insert(row.at("id").get<std::string>());
  });
  return found ? std::optional(std::move(datum)) : std::nullopt;
}

}  // namespace

Setting take_table(std::vector<std::string>& overrides, const std::string& name) {
  Setting root{.file = "--set"};
  std::erase_if(overrides, [&](const std::string& assignment) {
    if (assignment.starts_with(name + ".")) override_setting(root, assignment);
    return assignment.starts_with(name + ".");
  });
  return root.members.empty() ? root : root.members[0];
}

AdjustOptions options_in(const std::vector<std::string>& overrides) {
  const Setting root = settings_of_overrides(overrides);
  AdjustOptions options;
  read_options(root, options);
  return options;
}

PointSet ResultPoints::targets(int most_correlated) {
  const std::vector<int> chosen = find({});
  if (count(chosen) > most_correlated && (solution || points.correlated())) {
    warnings.add("correlations_left_out",
                 fmt::format("{}: the correlations of more than {} points are left out", files[0], most_correlated));
    solution.reset();
    points.joint = {};
  }
  PointSet result = choose(chosen);
  if (points.ids.empty()) result.ids.clear();
  result.forget_zero_sigmas();
  return result;
}

ResultPoints load_result(const std::string& path, const std::vector<std::string>& overrides) {
  ResultPoints result{source_of(path, overrides)};
  if (result.points.size() == 0) throw InputError(path, 0, "there are no points with x and y");
  std::optional<Summary> summary;
  if (result.solution) summary = result.solution->summary;
  if (const std::optional<SavedDatum> saved = result.solution ? std::nullopt : read_saved_datum(path)) {
    summary = saved->summary;
    result.incomplete = std::ranges::any_of(result.find({}), [&](int point) {
      return !saved->correlated.contains(result.points.id(point)) && !result.points.covariance(point).isZero(0);
    });
  }
  const bool planar = result.points.planar;
  if (summary && summary->defect == 0) result.motions = Matrix(kMotions, 0);
  if (summary && summary->free_shifts >= (planar ? 2 : 3))
    result.motions = datum_motions(planar, summary->free_rotations, summary->free_scale);
  result.partly_held = summary && !result.motions;
  if (result.understated > 1)
    result.warnings.add(
        "global_test_failed",
        fmt::format("{} failed its global test: its sigmas may be {:.2g} times too small", path, result.understated));
  return result;
}

PointFinder::Found find_among(std::vector<std::string> ids, const std::vector<std::string>& names) {
  const std::size_t size = ids.size();
  const PointSet points{std::vector<Vector3>(size, Vector3::Zero()), std::move(ids)};
  return PointFinder(points).find(names);
}

void require_new(const std::string& path, const std::vector<std::string>& inputs) {
  std::error_code ignored;
  for (const std::string& input : inputs) {
    if (std::filesystem::equivalent(path, input, ignored))
      throw InputError(input, 0, "the output would replace this input; choose another name");
  }
}

}  // namespace sightline
