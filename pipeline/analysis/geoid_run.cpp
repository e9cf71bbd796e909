#include "pipeline/analysis/geoid_run.h"

#include <fmt/format.h>

#include "core/text.h"
#include "io/geoid/field_table.h"
#include "io/geoid/geoid_model_file.h"
#include "pipeline/analysis/analysis_input.h"

namespace sightline {
namespace {

constexpr double kMostGeoidNodes = 250000;

GeoidOptions geoid_options(const Setting& table) {
  GeoidOptions options;
  table.read("sigma", options.covariance.sigma_gravity, &Setting::positive, Dimension::gravity);
  table.read("depth", options.covariance.depth, &Setting::positive, Dimension::length);
  table.read("decay", options.covariance.decay, &Setting::number);
  if (options.covariance.decay < 0 || options.covariance.decay > 20)
    table.require("decay").fail("it lies between 0 and 20, and is usually 1 to 3");
  if (known(options.covariance.sigma_gravity + options.covariance.depth) && !known(options.covariance.decay))
    options.covariance.decay = 2;
  table.read("alpha", options.alpha, &Setting::probability);
  if (const Setting* keep = table.find("keep_blunders")) options.reject_blunders = !keep->flag();
  return options;
}

void complete_sigmas(const std::string& path, const Setting& table, std::vector<FieldValue>& values) {
  for (FieldValue& value : values) {
    if (known(value.sigma)) continue;
    const std::string key = "sigma_" + std::string(kFieldQuantityNames[static_cast<int>(value.quantity)]);
    const Setting* common = table.find(key);
    if (common == nullptr)
      throw InputError(
          path, value.line,
          fmt::format("{0} is missing; give it in a column, or for all values as the setting geoid.{0}", key));
    value.sigma = common->positive(kFieldDimensions[static_cast<int>(value.quantity)]);
  }
}

void add_geoid_grid(const Setting& spacing, GeoidRun& run) {
  const double step = spacing.positive(Dimension::length);
  const Eigen::Array2d first = (run.low.array() / step).floor();
  const Eigen::Array2d size = (run.high.array() / step).ceil() - first + 1;
  if (size.prod() > kMostGeoidNodes)
    spacing.fail(fmt::format("the grid would have {:.0f} nodes, and {} is the most", size.prod(), kMostGeoidNodes));
  for (int row = 0; row < size.y(); ++row) {
    for (int column = 0; column < size.x(); ++column)
      run.places.push_back({"", step * (first + Eigen::Array2d(column, row))});
  }
}

}  // namespace

GeoidRun run_geoid(const std::string& path, const std::vector<std::string>& overrides) {
  Setting settings{.file = path};
  for (const std::string& assignment : overrides) override_setting(settings, assignment);
  settings.allow(decoding_keys({"units", "geoid"}));
  const Setting table = settings.find("geoid") != nullptr ? settings.require("geoid") : Setting();
  table.allow({"places", "grid", "sigma", "depth", "decay", "alpha", "keep_blunders", "sigma_n", "sigma_xi",
               "sigma_eta", "sigma_dg"});
  Decoding decoding;
  decoding.configure(settings);
  FieldTable data = read_field_table(path, settings, decoding);
  if (data.values.empty()) throw InputError(path, 0, "there are no values; the columns n, xi, eta or dg are expected");
  complete_sigmas(path, table, data.values);
  std::vector<std::string> files{path};
  std::vector<FieldPlace> places;
  if (const Setting* named = table.find("places")) {
    // The columns and the sheet that were named are those of the data.
    Decoding plain;
    places = read_field_table(files.emplace_back(named->named_file()), settings, plain).places;
  }
  GeoidRun run{LocalGeoid(data.values, geoid_options(table)),
               places,
               {},
               data.values[0].place,
               data.values[0].place,
               data.length_unit,
               files,
               decoding.warnings};
  run.warnings.append(run.geoid.warnings);
  const auto include = [&](const FieldPlace& own) {
    run.low = run.low.cwiseMin(own.place);
    run.high = run.high.cwiseMax(own.place);
  };
  std::ranges::for_each(data.values, include);
  const double margin = std::max(0.05 * (run.high - run.low).norm(), 0.1 * run.geoid.covariance.depth);
  std::vector<std::string> beyond;
  for (const FieldPlace& own : places) {
    if ((run.low - own.place).cwiseMax(own.place - run.high).maxCoeff() > 2 * margin) beyond.push_back(own.id);
  }
  if (!beyond.empty())
    run.warnings.add("places_beyond_data",
                     "these lie well outside the data, where little but the trend is known: " + list_names(beyond));
  std::ranges::for_each(places, include);
  run.low.array() -= margin;
  run.high.array() += margin;
  if (const Setting* spacing = table.find("grid")) add_geoid_grid(*spacing, run);
  std::vector<Vector2> wanted(run.places.size());
  std::ranges::transform(run.places, wanted.begin(), &FieldPlace::place);
  run.predictions = run.geoid.predict(wanted);
  return run;
}

void save_geoid(const GeoidRun& run, const std::string& path) {
  require_new(path, run.files);
  if (!run.gives_a_model())
    throw GeometryError(
        "the data cannot determine the tilt of the geoid, so no model is saved; add xi and eta at one place, or geoid "
        "heights at three");
  write_file(path, [&](Output& out) { write_geoid_model(run.geoid.grid(run.low, run.high), out); });
}

}  // namespace sightline
