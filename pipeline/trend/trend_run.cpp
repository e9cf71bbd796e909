#include "pipeline/trend/trend_run.h"

#include "core/ellipsoid.h"
#include "core/text.h"
#include "io/text/time_setting.h"
#include "pipeline/analysis/analysis_input.h"
#include "pipeline/survey/setup.h"
#include "pipeline/trend/series_input.h"
#include "pipeline/trend/structure_input.h"

namespace sightline {
namespace {

/// The number after a colon, as in `spline:5`; 0 if there is none.
int size_of_term(const Setting& setting, const std::vector<std::string>& parts, int least, int most) {
  if (count(parts) == 1) return 0;
  const double size = to_number(parts[1]).value_or(0);
  if (size < least || size > most || size != std::floor(size))
    setting.fail("the number after " + quote(parts[0]) + " is a whole one from " + std::to_string(least) + " to " +
                 std::to_string(most));
  return static_cast<int>(size);
}

void read_terms(const Setting& setting, SeriesModelOptions& model) {
  const std::vector<std::string> terms = setting.texts();
  const bool chosen = std::ranges::find(terms, "auto") != terms.end();
  model.find_steps = chosen;
  model.daily = model.yearly = model.temperature = model.chebyshev = model.spline =
      chosen ? TermUse::chosen : TermUse::never;
  const std::vector<std::string> names{"auto",   "linear",      "steps",     "daily",
                                       "yearly", "temperature", "chebyshev", "spline"};
  for (const std::string& term : terms) {
    const std::vector<std::string> parts = term.empty() ? std::vector{term} : split(term, ':');
    const bool sized = parts[0] == "chebyshev" || parts[0] == "spline";
    if (std::ranges::find(names, sized ? parts[0] : term) == names.end())
      setting.fail("unknown term " + quote(term) + expected_one_of(term, names));
    for (const auto& [name, use] : {std::pair("daily", &model.daily),
                                    {"yearly", &model.yearly},
                                    {"temperature", &model.temperature},
                                    {"chebyshev", &model.chebyshev},
                                    {"spline", &model.spline}}) {
      if (parts[0] == name) *use = TermUse::always;
    }
    model.find_steps = model.find_steps || term == "steps";
    if (parts[0] == "chebyshev") model.degree = size_of_term(setting, parts, 2, 20);
    if (parts[0] == "spline") model.knots = size_of_term(setting, parts, 1, 60);
  }
  if (model.chebyshev == TermUse::always && model.spline == TermUse::chosen) model.spline = TermUse::never;
  if (model.spline == TermUse::always && model.chebyshev == TermUse::chosen) model.chebyshev = TermUse::never;
}

std::vector<std::string> series_named(const Setting& names, const std::vector<PointHistory>& points) {
  std::vector<std::string> ids(points.size());
  std::ranges::transform(points, ids.begin(), &PointHistory::id);
  const PointFinder::Found found = find_among(ids, names.texts());
  if (!found.missing.empty() || found.points.empty()) names.fail("there is no point " + list_names(found.missing));
  std::vector<std::string> named(found.points.size());
  std::ranges::transform(found.points, named.begin(), [&](int point) { return ids[point]; });
  return named;
}

void read_trend_options(const Setting& table, const Decoding& decoding, std::vector<PointHistory>& points,
                        TrendOptions& options) {
  SeriesModelOptions& model = options.model;
  if (const Setting* terms = table.find("model")) read_terms(*terms, model);
  if (const Setting* criterion = table.find("criterion")) model.aicc = criterion->choice({"bic", "aicc"}) == 1;
  for (const Setting& step : table.items_of("steps")) model.steps.push_back(time_of(step, decoding));
  table.read("alpha", model.alpha, &Setting::probability);
  table.read("bootstrap", model.bootstrap, &Setting::integer, 0, 100000);
  table.read("limit", options.limit, &Setting::positive, Dimension::length);
  table.read("lags", options.lags, &Setting::integer, 1, 10000);
  table.read("components", options.components, &Setting::integer, 0, 50);
  table.read("threads", options.threads, &Setting::integer, 0, 1024);
  if (const Setting* chosen = table.find("points")) {
    const std::vector<std::string> ids = series_named(*chosen, points);
    std::erase_if(points, [&](const PointHistory& point) { return std::ranges::find(ids, point.id) == ids.end(); });
  }
  if (const Setting* detail = table.find("detail")) options.detail = series_named(*detail, points);
  if (const Setting* against = table.find("against")) options.against = series_named(*against, points)[0];
}

void read_field_request(const Setting& settings, Decoding& decoding, const Unit& length, FieldRequest& field,
                        std::vector<std::string>& inputs) {
  const Setting& table = settings.require("field");
  table.allow({"grid", "places", "time", "trend", "covariance", "outline", "joints", "mesh"});
  field.structure = read_structure(table, length, decoding, inputs);
  table.read("grid", field.grid, &Setting::positive, Dimension::length);
  if (const Setting* time = table.find("time")) field.time = time_of(*time, decoding);
  if (const Setting* trend = table.find("trend"))
    field.trend = static_cast<SpatialTrend>(trend->choice({"none", "constant", "linear"}));
  if (const Setting* shape = table.find("covariance"))
    field.shape = static_cast<CovarianceShape>(choose_among(*shape, kCovarianceShapeNames));
  if (const Setting* places = table.find("places")) {
    // The sheet and the columns that were named are those of the series.
    std::vector<std::string> overrides{"units.length=" + length.name};
    for (const char* key : {"encoding", "decimal"}) {
      if (const Setting* given = settings.find(key)) overrides.push_back(given->key + "=" + given->text());
    }
    const ResultPoints read = load_result(inputs.emplace_back(places->named_file()), overrides);
    decoding.warnings.append(read.warnings);
    const PointSet& points = read.points;
    for (int i = 0; i < points.size(); ++i)
      field.places.emplace_back(points.id(i),
                                restricted(points.positions[i], points.planar ? kPlan : kSpace, kMissing));
  }
  if (!known(field.grid) && field.places.empty() && field.structure.outlines.empty())
    table.fail("a field needs a grid, places or an outline: --grid \"1 m\", --at FILE or --outline FILE");
}

std::string series_named_by(const Setting& settings, bool site) {
  if (const Setting* store = settings.find("store")) return store->named_file();
  return site ? store_named_by(settings) : settings.require("series").named_file();
}

}  // namespace

TrendRun run_trend(const std::string& path, const std::vector<std::string>& overrides) {
  const bool described = lower(path).ends_with(".toml");
  Setting settings = described ? read_settings(path) : Setting{.file = path};
  const std::vector<std::string> keys = decoding_keys({"series", "store", "units", "trend", "field"});
  // The rest of a monitored site is about measuring.
  const bool site = std::ranges::any_of(std::array{"store", "station", "folder", "points"},
                                        [&](const char* key) { return settings.find(key) != nullptr; });
  if (site)
    std::erase_if(settings.members, [&](const Setting& one) { return std::ranges::find(keys, one.key) == keys.end(); });
  for (const std::string& assignment : overrides) override_setting(settings, assignment);
  settings.allow(keys);
  std::vector<std::string> inputs{path};
  if (described) inputs.push_back(series_named_by(settings, site));
  const Setting own = settings.find("trend") != nullptr ? settings.require("trend") : Setting();
  own.allow({"model", "criterion", "steps", "alpha", "bootstrap", "limit", "lags", "components", "threads", "points",
             "detail", "against", "run", "from", "to"});
  Decoding decoding{.warnings = settings.warnings};
  decoding.configure(settings);
  SeriesFile file = read_series(inputs.back(), settings, own, decoding);
  TrendOptions options;
  read_trend_options(own, decoding, file.points, options);
  if (settings.find("field") != nullptr)
    read_field_request(settings, decoding, file.length_unit, options.field, inputs);
  TrendAnalysis analysis = analyse_trends(std::move(file.points), options);
  analysis.warnings.append(decoding.warnings);
  return {std::move(analysis), file.length_unit, inputs};
}

}  // namespace sightline
