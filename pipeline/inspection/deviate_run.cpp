#include "pipeline/inspection/deviate_run.h"

#include "core/errors.h"
#include "core/text.h"
#include "io/inspection/fit_settings.h"
#include "io/model/model_file.h"
#include "pipeline/inspection/probe_offsets.h"

namespace sightline {
namespace {

void read_alignment_options(const Setting& table, DeviateOptions& options) {
  const Setting* nominals = table.find("nominals");
  if (nominals != nullptr) options.alignment = ModelAlignment::points;
  if (const Setting* align = table.find("align")) {
    options.alignment = static_cast<ModelAlignment>(read_choice(*align, kModelAlignmentNames));
    if (options.alignment == ModelAlignment::points && nominals == nullptr)
      align->fail("an alignment by named points needs their nominals, a table id,x,y,z in the model's frame");
    if (options.alignment == ModelAlignment::none && nominals != nullptr)
      align->fail("the nominals serve an alignment, and none is asked for");
  }
  const Setting* lock = table.find("lock");
  if (lock == nullptr) return;
  if (options.alignment < ModelAlignment::best_fit) lock->fail("only a best fit has motions to lock");
  for (const Setting& motion : lock->items()) options.locked[motion.choice({"x", "y", "z", "rx", "ry", "rz"})] = true;
}

/// The measured points that have a nominal become references. They are added to those that are chosen.
void read_references(const Setting& name, PointSource& source, std::vector<int>& chosen, DeviateOptions& options) {
  const std::string path = name.named_file();
  const std::optional<PointFile> nominals = read_point_file(path, {"units.length=" + source.length_unit.name});
  if (!nominals || nominals->points.planar) name.fail("the nominals are a table of points, such as id,x,y,z");
  source.files.push_back(path);
  source.warnings.append(nominals->warnings);
  const PointFinder finder(source.points);
  std::vector<std::string> missing;
  for (int k = 0; k < nominals->points.size(); ++k) {
    const std::vector<int> found = finder.named(nominals->points.id(k));
    if (found.empty()) {
      missing.push_back(nominals->points.id(k));
      continue;
    }
    options.references.push_back(static_cast<int>(std::ranges::find(chosen, found[0]) - chosen.begin()));
    options.reference_places.push_back(nominals->points.positions[k]);
    if (options.references.back() == count(chosen)) chosen.push_back(found[0]);
  }
  if (options.references.empty())
    throw GeometryError("no measured point has the name of a nominal in " + path + ": " + list_names(missing));
  if (!missing.empty())
    source.warnings.add("references_missing", "not measured, and so left out of the alignment: " + list_names(missing));
}

void read_sizes(const Setting& table, const Unit& length, DeviateOptions& options) {
  for (const auto& [key, value] :
       {std::pair("offset", &options.offset), std::pair("sigma_offset", &options.sigma_offset),
        std::pair("ignore_beyond", &options.ignore_beyond), std::pair("tolerance", &options.tolerance)}) {
    if (const Setting* size = table.find(key)) *value = read_size(*size, Dimension::length, length);
  }
  if (options.tolerance == 0) table.require("tolerance").fail("it must be positive");
  table.read("confidence", options.confidence, &Setting::probability);
}

}  // namespace

DeviateRun run_deviate(const std::string& model, PointSource source, const std::vector<std::string>& settings) {
  const Setting root = settings_of_overrides(settings);
  const Setting& table = root.members.empty() ? root : root.members[0];
  table.allow({"align", "nominals", "lock", "points", "offset", "sigma_offset", "sigma", "model_unit", "ignore_beyond",
               "tolerance", "confidence"});
  if (!source.in_metres)
    throw GeometryError("the survey has no scale, so it cannot be compared with a model; add a scale bar");
  if (source.points.planar)
    throw InputError(source.files[0], 0, "the points have no z, so they cannot be compared with a model");
  DeviateRun run;
  DeviateOptions& options = run.options;
  read_alignment_options(table, options);
  if (!source.frame_error.empty() && options.alignment == ModelAlignment::none) throw GeometryError(source.frame_error);
  std::vector<std::string> names;
  table.read("points", names, &Setting::texts);
  std::vector<int> chosen = source.find(names);
  if (table.find("offset") == nullptr) options.offset = probe_radius_of(source, chosen);
  read_sizes(table, source.length_unit, options);
  if (const Setting* nominals = table.find("nominals")) read_references(*nominals, source, chosen, options);
  Unit model_unit = source.length_unit;
  table.read("model_unit", model_unit, &Setting::unit, Dimension::length);
  run.model = read_model(model, model_unit);

  PointSet points = source.choose(chosen);
  points.forget_zero_sigmas();
  scale_understated(source, points);
  if (const Setting* sigma = table.find("sigma"))
    points.add_variance(square(read_size(*sigma, Dimension::length, source.length_unit)));
  for (int point = 0; point < points.size() && !source.suspicion.points.empty(); ++point) {
    if (source.suspicion.points.contains(points.id(point))) options.suspects.push_back(point);
  }
  options.suspect_frame = source.suspicion.frame;
  run.deviations = deviate(run.model, points, options);
  run.ids = std::move(points.ids);
  source.files.insert(source.files.begin(), model);
  source.warnings.append(run.model.warnings);
  const double sigma = run.deviations.points[run.deviations.highest].sigma;
  run.from = provenance_of(source, run.deviations.warnings, known(sigma) ? sigma : 1e-6);
  return run;
}

}  // namespace sightline
