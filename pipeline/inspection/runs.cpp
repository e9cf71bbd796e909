#include "pipeline/inspection/runs.h"

#include <fmt/format.h>

#include <filesystem>

#include "core/errors.h"
#include "core/lists.h"
#include "core/text.h"
#include "io/inspection/fit_settings.h"
#include "pipeline/inspection/earlier_parts.h"
#include "pipeline/inspection/probe_offsets.h"

namespace sightline {
namespace {

template <typename Value>
void append(std::vector<Value>& to, const std::vector<Value>& more) {
  to.insert(to.end(), more.begin(), more.end());
}

Setting fit_table(const std::vector<std::string>& settings, std::vector<std::string> keys) {
  const Setting root = settings_of_overrides(settings);
  Setting table = root.members.empty() ? root : root.members[0];
  append(keys, {"points", "sigma", "a_posteriori", "confidence", "monte_carlo", "trials", "unweighted"});
  table.allow(keys);
  return table;
}

FitReferences read_options(const Setting& table, const Unit& length, FitOptions& options) {
  FitReferences references = read_fit_options(table, length, options);
  if (!references.along.empty())
    table.require("direction").fail("a direction is x, y or z, or three numbers such as 0,0,1");
  if (table.find("side") != nullptr && table.find("offset") == nullptr)
    table.require("side").fail("a side goes with an offset, the distance of the targets from the surface");
  if (const Setting* unweighted = table.find("unweighted")) options.weighted = !unweighted->flag();
  if (const Setting* regression = table.find("regression"))
    options.regression = static_cast<Regression>(read_choice(*regression, kRegressionNames));
  table.read("a_posteriori", options.a_posteriori, &Setting::flag);
  table.read("confidence", options.confidence, &Setting::probability);
  table.read("monte_carlo", options.monte_carlo, &Setting::flag);
  table.read("trials", options.trials, &Setting::integer, 30, 10000000);
  return references;
}

std::vector<std::string> names_in(const Setting& table, std::string_view key) {
  std::vector<std::string> names;
  table.read(key, names, &Setting::texts);
  return names;
}

/// Adds `fit.sigma` to what the points bring.
void add_sigma(const Setting& table, const Unit& length, PointSet& points) {
  if (const Setting* sigma = table.find("sigma"))
    points.add_variance(square(read_size(*sigma, Dimension::length, length)));
}

/// The target that a point is a place of: by its column; by a name that stands several times; by the name before its
/// last `@`, `_`, `.`, `-`, `:` or `/`; or else one for all.
std::vector<std::string> targets_of(const PointSource& source, const std::vector<int>& chosen) {
  if (!source.targets.empty()) return picked(source.targets, chosen);
  const PointFinder finder(source.points);
  const bool repeats = std::ranges::any_of(chosen, [&](int i) { return finder.named(source.points.id(i)).size() > 1; });
  std::vector<std::string> targets;
  for (const int point : chosen) {
    const std::string id = source.points.id(point);
    const std::size_t mark = id.find('@') != std::string::npos ? id.rfind('@') : id.find_last_of("_.-:/");
    targets.push_back(repeats ? id : mark != std::string::npos ? id.substr(0, mark) : "target");
  }
  return targets;
}

template <typename Item>
Item& named(std::vector<Item>& items, std::string Item::* key, const std::string& name) {
  const auto found = std::ranges::find(items, name, key);
  return found != items.end() ? *found : items.emplace_back(Item{name});
}

/// Sorts points into axes and targets. They stand in the run's set from `first` on.
void add_turnings(const PointSource& source, const std::vector<int>& chosen, const std::string& name, int first,
                  bool alone, std::vector<Turning>& turnings) {
  const std::vector<std::string> targets = targets_of(source, chosen);
  for (int k = 0; k < count(chosen); ++k) {
    const std::string axis = source.axes.empty() ? name : (alone ? "" : name + ": ") + source.axes[chosen[k]];
    named(named(turnings, &Turning::name, axis).tracks, &TargetPath::target, targets[k]).points.push_back(first + k);
  }
}

template <typename Fitted>
bool fails_a_test(const Fitted& fit) {
  // The other criteria are there for surfaces with a form error, and are not linear.
  if (fit.options.criterion != Criterion::least_squares) return false;
  return (fit.global_test && fit.global_test->significant) || (fit.monte_carlo && !fit.monte_carlo->agrees);
}

}  // namespace

Provenance provenance_of(const PointSource& source, const Diagnostics& warnings, double sigma) {
  Provenance from{source.files,
                  warnings,
                  source.angle_unit.value_or(parse_unit("deg", Dimension::angle)),
                  source.length_unit,
                  sigma > 0 ? sigma : 1e-7,
                  source.in_metres};
  from.warnings.append(source.warnings);
  if (known(source.part.temperature))
    from.warnings.add(
        "part_scaled",
        fmt::format("lengths are those at 20 degC, of a part at {:g} degC; their sigmas lack the {:.0f} ppm "
                    "by which that scale is uncertain",
                    source.part.temperature, 1e6 * source.part.sigma_scale()));
  if (source.solution) from.adjustment = source.solution->summary;
  from.instruments = source.instruments;
  return from;
}

void scale_understated(PointSource& source, PointSet& points) {
  if (source.understated <= 1) return;
  points.scale_variance(square(source.understated));
  source.warnings.add("sigmas_scaled",
                      fmt::format("the adjustment failed its global test, so the sigmas of the points are "
                                  "multiplied by its sigma0, {:.2f}",
                                  source.understated));
}

bool FitRun::negative() const { return !fit.doubts.empty() || fails_a_test(fit); }

bool AxisRun::negative() const { return fit.poorly_determined || fails_a_test(fit); }

std::vector<std::string> take_settings(const std::string& table, std::vector<std::string>& overrides) {
  std::vector<std::string> settings;
  std::erase_if(overrides, [&](const std::string& assignment) {
    if (assignment.starts_with(table + ".")) settings.push_back(assignment);
    return assignment.starts_with(table + ".");
  });
  return settings;
}

FitRun run_fit(PointSource source, const std::string& shape, const std::vector<std::string>& settings) {
  std::vector<std::string> shapes{"axis"};
  for (const ShapeTraits& one : kShapes) {
    if (!one.form.empty()) shapes.emplace_back(one.name);
  }
  const auto kind = static_cast<ShapeKind>(std::ranges::find(kShapeNames, lower(shape)) - kShapeNames.begin());
  if (std::find(shapes.begin() + 1, shapes.end(), lower(shape)) == shapes.end())
    throw InputError("fit", 0, "unknown shape " + quote(shape) + expected_one_of(shape, shapes));
  std::vector<std::string> keys = fit_keys();
  keys.emplace_back("regression");
  const Setting table = fit_table(settings, keys);
  FitOptions options{.shape = kind};
  const FitReferences references = read_options(table, source.length_unit, options);
  const std::vector<int> chosen = source.find(names_in(table, "points"));
  if (const double radius = table.find("offset") == nullptr ? probe_radius_of(source, chosen) : 0; radius > 0)
    source.warnings.add("offset_not_applied",
                        fmt::format("the points are the centres of a probe of radius {:.9g} mm, and the shape passes "
                                    "through those. Give that offset, and its side, to get the surface",
                                    1e3 * radius));
  FitRun run{source.choose(chosen)};
  add_sigma(table, source.length_unit, run.points);
  if (const std::string id = references.facing + references.away_from; !id.empty()) {
    const Vector3 line = centroid(picked(source.points.positions, source.find({id}))) - centroid(run.points.positions);
    options.facing = references.facing.empty() ? Vector3(-line) : line;
  }
  try {
    run.fit = fit_shape(run.points, options);
  } catch (const ValueError& error) {
    throw InputError("fit", 0, error.what());
  } catch (const GeometryError& error) {
    throw GeometryError(error, source.files.empty() ? "" : source.files[0] + ": ");
  }
  const double sigma =
      known(run.fit.shape.radius) && !known(options.radius) ? run.fit.sigma[kRadiusAt] : run.fit.sigma.head<3>().norm();
  run.from = provenance_of(source, run.fit.warnings, std::min(sigma, run.fit.rms));
  return run;
}

AxisRun run_axis_fit(std::vector<PointSource> sources, const std::vector<std::string>& settings) {
  const Setting table = fit_table(settings, {"second", "direction", "weighted", "reject_outliers", "alpha"});
  FitOptions options{.shape = ShapeKind::circle};
  read_options(table, sources[0].length_unit, options);
  const std::vector<std::string> second = names_in(table, "second");
  AxisRun run;
  std::vector<Turning> turnings;
  const bool alone = count(sources) == 1;
  for (PointSource& source : sources) {
    std::vector<int> chosen = source.find(names_in(table, "points"));
    const std::vector<int> others = second.empty() ? std::vector<int>() : source.find(second);
    std::erase_if(chosen, [&](int point) { return std::ranges::find(others, point) != others.end(); });
    std::string name = alone ? "first" : std::filesystem::path(source.files[0]).stem().string();
    if (std::ranges::find(turnings, name, &Turning::name) != turnings.end()) name = "second";
    add_turnings(source, chosen, name, run.points.size(), alone, turnings);
    add_turnings(source, others, alone ? "second" : name + ": second", run.points.size() + count(chosen), alone,
                 turnings);
    append(chosen, others);
    const PointSet more = source.choose(chosen);
    if (run.points.size() > 0 && (run.points.has_sigmas() != more.has_sigmas() || run.points.planar != more.planar))
      throw InputError("fit axis", 0,
                       "the files must be alike: both with sigmas or both without, and both with z or without");
    run.points = concatenated(run.points, more);
  }
  add_sigma(table, sources[0].length_unit, run.points);
  run.fit = fit_axes(run.points, turnings, options);
  for (const PointSource& source : std::span(sources).subspan(1)) {
    append(sources[0].files, source.files);
    sources[0].warnings.append(source.warnings);
  }
  run.from = provenance_of(sources[0], run.fit.warnings, run.fit.axes[0].point.sigma.norm());
  return run;
}

PlanFile load_plan(const std::string& path, const std::vector<std::string>& overrides) {
  PlanFile plan = read_plan(path, overrides, check_options);
  learn_processes(plan);
  return plan;
}

InspectionRun run_inspection(PlanFile plan, PointSource source) {
  if (!source.in_metres)
    throw GeometryError("the survey has no scale, so it cannot be compared with a drawing; add a scale bar");
  if (!source.frame_error.empty() && plan.plan.datums.empty() && plan.plan.best_fit.empty())
    throw GeometryError(source.frame_error + "; name the session file, or give the plan an [alignment]");
  apply_probe_offsets(plan, source);
  std::vector<int> used = points_used(plan.plan, source.points);
  std::vector<std::string> names = named_points(plan.plan);
  for (const FeaturePlan& feature : plan.plan.features) append(names, feature.sources);
  source.drop_stations(used, names);
  PointSet points = source.choose(used);
  // The inspection scales the points itself, and once.
  for (Vector3& position : points.positions) position /= source.part.scale();
  if (!known(plan.plan.part.temperature)) plan.plan.part = source.part;
  source.part = {};
  scale_understated(source, points);
  InspectionRun run{.inspection = inspect(plan.plan, std::move(points), source.suspicion)};
  std::vector<double> sigmas;
  for (const CharacteristicResult& result : run.inspection.characteristics) {
    if (result.plan.type != Measurand::angle && known(result.uncertainty.sigma))
      sigmas.push_back(result.uncertainty.sigma);
  }
  source.length_unit = plan.length_unit.value_or(parse_unit("mm", Dimension::length));
  source.angle_unit = plan.angle_unit;
  source.files.insert(source.files.begin(), plan.files.begin(), plan.files.end());
  source.warnings.append(plan.warnings);
  run.from = provenance_of(source, run.inspection.warnings, sigmas.empty() ? 1e-5 : median(sigmas));
  if (!(plan.instrument + plan.instrument_serial).empty())
    run.from.instruments = {std::string(trim(plan.instrument + " " + plan.instrument_serial))};
  run.plan = std::move(plan);
  return run;
}

InspectionRun run_inspection(const std::string& plan_path, const std::string& measurement,
                             const std::vector<std::string>& overrides) {
  PlanFile plan = load_plan(plan_path, overrides);
  const std::string input = measurement.empty() ? plan.input : measurement;
  if (input.empty())
    throw InputError(plan_path, 0, "no measurement is named; put its file after the plan, or set input in the plan");
  plan.input_overrides.insert(plan.input_overrides.begin(), plan.decoding.begin(), plan.decoding.end());
  PointSource source = load_points(input, plan.input_overrides, plan.length_unit);
  return run_inspection(std::move(plan), std::move(source));
}

}  // namespace sightline
