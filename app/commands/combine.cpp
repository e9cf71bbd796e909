#include <filesystem>

#include "app/analysis/analysis_input.h"
#include "app/analysis/combine_output.h"
#include "app/analysis/saved_files.h"
#include "app/live/stored_input.h"
#include "app/pipeline.h"
#include "core/side_by_side.h"
#include "core/text.h"

namespace sightline {
namespace {

struct Arguments {
  std::vector<std::string> inputs;
  std::vector<std::string> priors;
  std::vector<std::string> shared;
  std::string control;
  std::string export_to;
  bool bare = false;
};

struct Loaded {
  SurveyBlock block;
  /// The names among `--shared` that it lacks.
  std::vector<std::string> missing;
  Unit length;
  std::vector<std::string> files;
  std::vector<std::string> warnings;
};

/// Without `--shared`, a survey shares all that it sighted, and a saved block what it was saved with.
Loaded load_block(const std::string& path, const Arguments& arguments, const std::vector<std::string>& overrides) {
  Loaded loaded{.files = {path}};
  if (std::optional<SurveyBlock> saved = read_block(path)) {
    loaded.block = std::move(*saved);
  } else {
    Job job = read_survey(path, overrides);
    if (job.network.observations.empty())
      throw InputError(path, 0, "there are no observations; a table of coordinates goes with --prior or --control");
    loaded.length = job.length_unit;
    loaded.files = job.network.files;
    try {
      const Solution solution = adjust_job(std::move(job)).solution;
      loaded.block = block_of(solution, path);
      for (int p = 0; p < count(solution.points); ++p) {
        if (solution.points[p].sighted && solution.points[p].axes != 0)
          loaded.block.shared.insert(solution.network.points[p].id);
      }
      for (const std::string& warning : solution.warnings)
        loaded.warnings.push_back(std::string(path).append(": ").append(warning));
    } catch (const GeometryError& error) {
      throw GeometryError(path + ": " + error.what());
    }
  }
  if (arguments.shared.empty()) return loaded;
  std::vector<std::string> ids;
  if (!loaded.block.network) ids.assign(loaded.block.shared.begin(), loaded.block.shared.end());
  for (const Point& point : loaded.block.network.value_or(Network()).points) ids.push_back(point.id);
  const PointFinder::Found found = find_among(ids, arguments.shared);
  loaded.missing = found.missing;
  if (loaded.block.network) loaded.block.shared.clear();
  for (const int point : found.points) loaded.block.shared.insert(ids[point]);
  return loaded;
}

void require_sound(const std::vector<Loaded>& all, const Arguments& arguments) {
  for (const std::string& name : all[0].missing) {
    if (std::ranges::all_of(
            all, [&](const Loaded& one) { return std::ranges::find(one.missing, name) != one.missing.end(); }))
      throw InputError("--shared", 0, "no block has a point " + quote(name));
  }
  std::vector<std::string> paths = arguments.inputs;
  paths.insert(paths.end(), arguments.priors.begin(), arguments.priors.end());
  std::error_code ignored;
  for (int i = 0; i < count(paths); ++i) {
    for (int j = 0; j < i; ++j) {
      const bool both = i < count(all);
      const bool alike = both && all[i].block.vtpv > 1e-6 && all[i].block.vtpv == all[j].block.vtpv &&
                         all[i].block.dof == all[j].block.dof;
      if (alike || std::filesystem::equivalent(paths[i], paths[j], ignored))
        throw InputError(paths[i], 0, "this is the same survey as " + paths[j] + ", and would count twice");
    }
  }
}

SurveyBlock block_of_prior(ResultPoints& prior, const std::string& path) {
  if (prior.incomplete || count(prior.find({})) > kMostSharedPoints)
    throw InputError(path, 0,
                     "a prior needs the correlations of all its points, of which it may have " +
                         std::to_string(kMostSharedPoints) +
                         "; name its job as a block, or adjust with --covariance all");
  const PointSet points = prior.targets(kMostSharedPoints);
  if (!prior.partly_held) return prior_block(points, prior.motions.value_or(Matrix(kMotions, 0)), path);
  if (!prior.solution)
    throw InputError(path, 0,
                     "this network is held only in part, as by one fixed point, and its result does not say how it can "
                     "still move; name its job as the prior");
  return prior_block(points, prior_motions(*prior.solution, points), path);
}

int export_block(const CommonArguments& common, const Arguments& arguments, Loaded& loaded) {
  SurveyBlock& block = loaded.block;
  if (block.network) block.equations = reduce_block(block);
  if (arguments.bare) block.network.reset();
  require_new(arguments.export_to, loaded.files);
  save_block(block, arguments.export_to);
  return publish(common, present_export(block, arguments.export_to, loaded.warnings, loaded.files), false);
}

int run(const CommonArguments& common, const Arguments& arguments) {
  if (!arguments.export_to.empty() &&
      (count(arguments.inputs) != 1 || !arguments.priors.empty() || !arguments.control.empty()))
    throw InputError("--export", 0, "it takes one survey, and no --prior or --control");
  if (arguments.bare && arguments.export_to.empty()) throw InputError("--bare", 0, "it goes with --export");
  const AdjustOptions adjusting = options_in(common.overrides);
  std::vector<Loaded> all(arguments.inputs.size());
  side_by_side(count(all), adjusting.threads, [&](int first, int end) {
    for (int k = first; k < end; ++k) all[k] = load_block(arguments.inputs[k], arguments, common.overrides);
  });
  require_sound(all, arguments);
  if (!arguments.export_to.empty()) return export_block(common, arguments, all[0]);

  std::vector<SurveyBlock> blocks;
  std::vector<std::string> files;
  std::vector<std::string> warnings;
  const auto note = [&](const auto& source) {
    files.insert(files.end(), source.files.begin(), source.files.end());
    warnings.insert(warnings.end(), source.warnings.begin(), source.warnings.end());
  };
  for (Loaded& loaded : all) {
    note(loaded);
    blocks.push_back(std::move(loaded.block));
  }
  std::vector<std::string> reading = common.overrides;
  for (const char* table : {"instrument", "earth", "station"}) take_table(reading, table);
  for (const std::string& path : arguments.priors) {
    ResultPoints prior = load_result(path, reading);
    SurveyBlock& block = blocks.emplace_back(block_of_prior(prior, path));
    block.earth = blocks[0].earth;
    block.compass = blocks[0].compass;
    note(prior);
  }
  CombineOptions options{
      .a_posteriori = adjusting.a_posteriori, .alpha = adjusting.alpha, .threads = adjusting.threads};
  if (!arguments.control.empty()) {
    ResultPoints control = load_result(arguments.control, reading);
    options.control = control.targets(kMostSharedPoints);
    if (!options.control.has_sigmas())
      control.warnings.push_back(arguments.control + " has no sigmas, so the control counts as exact");
    note(control);
  }
  Combination combination = combine_blocks(std::move(blocks), options);
  combination.warnings.insert(combination.warnings.end(), warnings.begin(), warnings.end());
  return publish(common, present(combination, all[0].length, files), combination.negative());
}

}  // namespace

Command combine_command() {
  const auto arguments = std::make_shared<Arguments>();
  return {
      .name = "combine",
      .description = "Join surveys on their shared points",
      .options =
          {{"BLOCKS", &arguments->inputs, "", "Saved blocks, or inputs of adjust"},
           {"--shared", &arguments->shared, "ID,...", "Names or patterns of the points that join blocks (all targets)"},
           {"--export", &arguments->export_to, "FILE", "Save one survey as a block, reduced to its shared points"},
           {"--bare", &arguments->bare, "", "Save the reduced equations alone, without observations and local points"},
           {"--prior", &arguments->priors, "RESULT", "An earlier result, which is updated"},
           {"--control", &arguments->control, "POINTS", "Points that must not change, but whose uncertainty counts"},
           {"--alpha", SettingKey{"tests.alpha"}, "P", "The false-alarm rate (0.05)"}},
      .run = [arguments](const CommonArguments& common) { return run(common, *arguments); },
      .adjusts = true};
}

}  // namespace sightline
