#include <fmt/format.h>

#include "core/text.h"
#include "report/figures/form_plots.h"
#include "report/inspection/shape_output.h"
#include "report/json_parts.h"

namespace sightline {
namespace {

struct Entry {
  std::string_view key;
  int at;
  int size;
  Format format;
};
constexpr auto kEntries = std::to_array<Entry>({{"point", kPointAt, 3, Format::length},
                                                {"direction", kDirectionAt, 3, Format::component},
                                                {"radius", kRadiusAt, 1, Format::length},
                                                {"half_angle", kHalfAngleAt, 1, Format::angle},
                                                {"minor_radius", kMinorRadiusAt, 1, Format::length},
                                                {"major_direction", kMajorDirectionAt, 3, Format::component},
                                                {"focal_length", kFocalLengthAt, 1, Format::length},
                                                {"focus", kFocusAt, 3, Format::length},
                                                {"apex", kApexAt, 3, Format::length},
                                                {"slope", kSlopeAt, 1, Format::component},
                                                {"intercept", kInterceptAt, 1, Format::length}});

/// What the width of the zone is called. Only the minimum zone gives the form as ISO 1101 defines it.
std::string form_name(const ShapeFit& fit) {
  return std::string(fit.options.criterion == Criterion::minimum_zone ? traits(fit.shape.kind).form : "form");
}

DeviationMap deviation_map_of(const FitRun& run) {
  return map_deviations(run.fit.association.surface, run.fit.origin, run.fit.options.offset, run.points,
                        run.fit.rejected);
}

void write_quantities(JsonWriter& json, const Vector& values) {
  for (const Entry& entry : kEntries)
    entry.size == 3 ? write_triple(json, entry.key, values.segment<3>(entry.at))
                    : json.field(entry.key, values[entry.at]);
  json.field("diameter", 2 * values[kRadiusAt]);
}

void write_uncertainties(JsonWriter& json, const ShapeFit& fit) {
  const double sigma_rms = fit.residual_dof > 0 ? fit.rms / std::sqrt(2.0 * fit.residual_dof) : kMissing;
  json.key("sigma").object([&] {
    write_quantities(json, fit.sigma);
    json.field("rms", sigma_rms);
    json.field("form", fit.form_uncertainty.sigma);
  });
  json.key("expanded").object([&] {
    write_quantities(json, fit.expanded);
    json.field("form", fit.form_uncertainty.expanded());
  });
  const double least = fit.form - fit.form_uncertainty.below;
  json.key("form_interval").array(std::array{least < 0 ? 0 : least, fit.form + fit.form_uncertainty.above});
  json.field("confidence", fit.options.confidence);
  json.field("coverage_factor", fit.coverage_factor);
  std::vector<int> kept;
  std::vector<std::string> names;
  for (const Entry& entry : kEntries) {
    for (int k = 0; k < entry.size && known(fit.values[entry.at]); ++k) {
      kept.push_back(entry.at + k);
      names.push_back(entry.size == 3 ? fmt::format("{}.{}", entry.key, axis_name(k)) : std::string(entry.key));
    }
  }
  json.key("covariance").object([&] {
    json.key("rows").array(names);
    write_matrix(json.key("matrix"), Matrix(fit.covariance(kept, kept)));
  });
  if (!fit.monte_carlo) return;
  const MonteCarlo& check = *fit.monte_carlo;
  json.key("monte_carlo").object([&] {
    json.field("trials", check.trials);
    json.field("failed", check.failed);
    json.field("agrees", check.agrees);
    json.key("mean").object([&] { write_quantities(json, check.mean); });
    json.key("sigma").object([&] { write_quantities(json, check.sigma); });
    json.key("low").object([&] { write_quantities(json, check.low); });
    json.key("high").object([&] { write_quantities(json, check.high); });
  });
}

Sheet parameters_sheet(const FitRun& run) {
  const ShapeFit& fit = run.fit;
  std::vector<Cells> all;
  const auto add = [&](const std::string& name, int at, double factor, Format format) {
    const auto cell = [&](const Vector& values) { return Cell(factor * values[at], format); };
    const auto simulated = [&](Vector MonteCarlo::* part) {
      return fit.monte_carlo ? cell((*fit.monte_carlo).*part) : Cell(kMissing);
    };
    all.push_back({name, cell(fit.values), cell(fit.sigma), cell(fit.expanded), simulated(&MonteCarlo::sigma),
                   simulated(&MonteCarlo::low), simulated(&MonteCarlo::high)});
  };
  for (const Entry& entry : kEntries) {
    const int size = entry.size == 3 && run.points.planar && entry.at == kPointAt ? 2 : entry.size;
    const std::string_view key = entry.at == kPointAt && is_central(fit.shape.kind) ? "centre" : entry.key;
    for (int k = 0; k < size && known(fit.values[entry.at]); ++k)
      add(entry.size == 3 ? fmt::format("{} {}", key, axis_name(k)) : std::string(key), entry.at + k, 1, entry.format);
    if (entry.at == kRadiusAt && known(fit.shape.radius)) add("diameter", kRadiusAt, 2, entry.format);
  }
  const auto size = [](double value) { return Cell(value, Format::length); };
  all.push_back({"form", size(fit.form), size(fit.form_uncertainty.sigma), size(fit.form_uncertainty.expanded()),
                 kMissing, kMissing, kMissing});
  using enum Format;
  return {"parameters",
          "Parameters",
          fmt::format("U is the expanded uncertainty for {:g} % coverage.", 100 * fit.options.confidence),
          {{"quantity", "quantity"},
           {"value", "value", mixed},
           {"sigma", "sigma", mixed},
           {"expanded", fmt::format("U ({:g} %)", 100 * fit.options.confidence), mixed},
           {"monte_carlo_sigma", "MC sigma", mixed},
           {"monte_carlo_low", "MC from", mixed},
           {"monte_carlo_high", "MC to", mixed}},
          count(all),
          [all](int row) { return all[row]; }};
}

bool contradicted(const ShapeFit& fit) {
  return fit.options.criterion == Criterion::least_squares && fit.global_test && fit.global_test->significant &&
         !fit.options.a_posteriori;
}

std::string headline_of(const FitRun& run) {
  const ShapeFit& fit = run.fit;
  const Style style = style_of(run.from);
  const auto stated = [&](int at, Format format) {
    return with_uncertainty(style, fit.values[at], fit.expanded[at], format);
  };
  std::string text = fit.doubts.empty() ? "" : "POORLY DETERMINED. ";
  text += fmt::format("The {} {} of {}: ",
                      fit.options.regression == Regression::orthogonal ? name_of(fit.options.criterion) : "regression",
                      name_of(fit.shape.kind), counted(fit.used, "point"));
  if (known(fit.shape.half_angle)) {
    text += "half angle " + stated(kHalfAngleAt, Format::angle) + ", ";
  } else if (known(fit.shape.focal_length)) {
    text += "focal length " + stated(kFocalLengthAt, Format::length) + ", ";
  } else if (known(fit.shape.radius)) {
    text += "radius " + stated(kRadiusAt, Format::length) + ", ";
    if (known(fit.shape.minor_radius)) text += "minor radius " + stated(kMinorRadiusAt, Format::length) + ", ";
  } else if (known(fit.values[kSlopeAt])) {
    text += (fit.options.regression == Regression::x_on_y ? "slope of x on y " : "slope ") +
            stated(kSlopeAt, Format::component) + ", ";
  }
  text += fmt::format("{} {}, rms {}.", form_name(fit), style.quantity(fit.form, Format::fine_length),
                      style.quantity(fit.rms, Format::fine_length));
  return text +
         (contradicted(fit) ? " That is more than the points' uncertainty explains, so it is an error of form." : "");
}

Document document_of(const FitRun& run) {
  const ShapeFit& fit = run.fit;
  const Style style = style_of(run.from);
  const auto deviation_map = std::make_shared<DeviationMap>(deviation_map_of(run));
  // A regression has its residuals along one coordinate.
  for (int i = 0; i < count(fit.residuals); ++i) deviation_map->marks[i].deviation = fit.residuals[i];
  Document document{.title = fmt::format("Fit of a {} to {}", name_of(fit.shape.kind),
                                         run.from.files.empty() ? "the measured points" : run.from.files[0]),
                    .verdict = fit.doubts.empty() && !contradicted(fit) ? Verdict::good : Verdict::open,
                    .headline = headline_of(run),
                    .warnings = run.from.warnings,
                    .sheets = {parameters_sheet(run),
                               deviations_sheet({{std::string(name_of(fit.shape.kind)), deviation_map.get()}})},
                    .leading_sheets = 1,
                    .inputs = run.from.files,
                    .figures = [deviation_map, style] {
                      return std::vector{draw_form("Deviations.", *deviation_map, kMissing, style)};
                    }};
  auto& facts = document.facts;
  facts.emplace_back("Points", fmt::format("{} used, {} rejected, {} degrees of freedom{}", fit.used,
                                           fit.rejected.size(), fit.dof, fit.weighted ? ", weighted" : ""));
  add_sigma_facts(run.points, fit.global_test, fit.sigma0, fit.monte_carlo, run.from, document);
  if (known(fit.form_uncertainty.below)) {
    facts.emplace_back(
        "True form",
        fmt::format("{} to {} at the measured points; noise widens a zone",
                    style.number(std::max(0.0, fit.form - fit.form_uncertainty.below), Format::fine_length),
                    style.quantity(fit.form + fit.form_uncertainty.above, Format::fine_length)));
  }
  if (fit.options.offset != 0) {
    facts.emplace_back("Offset", fmt::format("the points lie {} {} the surface",
                                             style.quantity(std::abs(fit.options.offset), Format::length),
                                             fit.options.offset > 0 ? "outside" : "inside"));
  }
  std::vector<std::string> held;
  if (known(fit.options.radius)) held.emplace_back("radius");
  if (known(fit.options.focal_length)) held.emplace_back("focal length");
  if (fit.options.direction) held.emplace_back("direction");
  if (!held.empty()) facts.emplace_back("Held fixed", fmt::format("{}", fmt::join(held, " and ")));
  return document;
}

}  // namespace

void write_result(JsonWriter& json, const FitRun& run) {
  const ShapeFit& fit = run.fit;
  json.object([&] {
    write_heading(json, "fit", run.from);
    json.field("shape", name_of(fit.shape.kind));
    json.field("criterion", name_of(fit.options.criterion));
    json.field("regression", kRegressionNames[static_cast<int>(fit.options.regression)]);
    write_quantities(json, fit.values);
    json.field("rms", fit.rms);
    json.field("stdev", fit.stdev);
    json.field("form", fit.form);
    write_uncertainties(json, fit);
    json.field("offset", fit.options.offset);
    json.field("used", fit.used);
    json.field("dof", fit.dof);
    json.field("weighted", fit.weighted);
    write_sigma_test(json, fit.global_test, fit.sigma0);
    json.field("sigma_scale", fit.sigma_scale);
    json.field("poorly_determined", !fit.doubts.empty());
    json.key("rejected").array(fit.rejected, [&](int point) { json.value(run.points.id(point)); });
    json.key("residuals").array(fit.residuals);
    write_frame(json, {});
    json.key("features").array(std::array{0}, [&](int) {
      json.object([&] {
        json.field("id", name_of(fit.shape.kind));
        write_deviation_map(json, deviation_map_of(run));
      });
    });
  });
}

Presentation present(const FitRun& run) { return present_run(run, document_of); }

}  // namespace sightline
