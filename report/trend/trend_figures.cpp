#include <fmt/format.h>

#include "report/figures/chart.h"
#include "report/figures/value_map.h"
#include "report/trend/element_output.h"
#include "report/trend/trend_output.h"
#include "report/trend/wavelet_output.h"

namespace sightline {
namespace {

using Mark = Chart::Mark;

constexpr int kMostDrawn = 24;

std::vector<double> scaled(std::vector<double> values, double factor, double origin = 0) {
  for (double& value : values) value = factor * (value - origin);
  return values;
}

Figure history_figure(const TrendAnalysis& analysis, const SeriesDetail& detail) {
  const SeriesModel& model = analysis.series[detail.series].model;
  const double origin = model.basis(model.start).dot(model.coefficients);
  const std::vector<double>& times = detail.observed.times;
  Chart chart{.y_label = "mm",
              .series = {{"measured", Mark::dots, times, scaled(detail.observed.values, 1e3, origin), {}, 4},
                         {"smoothed, ± 2 sigmas", Mark::line, times, scaled(detail.smoothed.values, 1e3, origin),
                          scaled(detail.smoothed.sigmas, 2e3), 0},
                         {"model", Mark::line, times, scaled(detail.fitted, 1e3, origin), {}, 1}},
              .time_axis = true};
  if (const std::optional<Acceleration>& acceleration = analysis.series[detail.series].acceleration) {
    std::vector<double> curve(times.size());
    std::ranges::transform(times, curve.begin(),
                           [&](double time) { return acceleration->failure.expected.displacement(time); });
    chart.series.push_back({"towards failure", Mark::line, times, scaled(curve, 1e3, origin), {}, 3});
  }
  if (known(analysis.options.limit))
    chart.levels.push_back({std::copysign(1e3 * analysis.options.limit, model.displacement(model.end).value), "limit"});
  return {analysis.name(detail.series), "Model: " + model.describe() + ".", draw_chart(chart), true};
}

void add_signals(const TrendAnalysis& analysis, const SeriesDetail& detail, std::vector<Figure>& figures) {
  const SeriesModel& model = analysis.series[detail.series].model;
  const auto [unit, seconds] = model.spacing < kDaySeconds / 4 ? std::pair("h", 3600.0) : std::pair("d", kDaySeconds);
  const std::string lag = fmt::format("Lag [{}]", unit);
  const auto add = [&](const std::string& title, std::string caption, Chart chart) {
    chart.width = 300;
    chart.height = 210;
    figures.push_back({title + " of " + analysis.name(detail.series), std::move(caption), draw_chart(chart)});
  };
  const LagCovariance& own = detail.autocovariance;
  std::vector<double> expected = own.lags;
  for (double& value : expected) value = std::pow(model.rho, value / model.spacing);
  add("Autocorrelation", "Of the residuals, beside that of the AR(1) noise.",
      {lag,
       "",
       {{"", Mark::bars, scaled(own.lags, 1 / seconds), own.correlations},
        {"", Mark::line, scaled(own.lags, 1 / seconds), expected, {}, 1}}});
  add("Spectrum", "The amplitude at each frequency, after the lasting movement is taken out.",
      {.x_label = "Cycles a day",
       .y_label = "mm",
       .series = {{"", Mark::line, scaled(detail.spectrum.frequencies, kDaySeconds),
                   scaled(detail.spectrum.amplitudes, 1e3)}},
       .log_x = true});
  if (detail.against.empty()) return;
  add("Cross-correlation", "With " + detail.against + ", which leads at a positive lag.",
      {lag, "", {{"", Mark::line, scaled(detail.cross.lags, 1 / seconds), detail.cross.correlations}}});
}

/// The grid seen from above, with the points on it.
std::string draw_map(const TrendAnalysis& analysis, const DisplacementField& field, const FieldComponent& component,
                     double Estimate::* shown) {
  const int stride = 1 + std::max(field.grid_columns, field.grid_rows) / 70;
  const double step = analysis.options.field.grid;
  ValueMap map{.dots = places_in_plan(analysis), .unit = "mm"};
  for (int row = 0; row < field.grid_rows; row += stride) {
    for (int column = 0; column < field.grid_columns; column += stride) {
      const int node = row * field.grid_columns + column;
      map.add_cell(field.places[node].second.head<2>(), Vector2::Constant(stride * step),
                   1e3 * component.displacements[node].*shown);
    }
  }
  return draw_value_map(map, "A map of the displacement field");
}

}  // namespace

std::vector<Vector2> places_in_plan(const TrendAnalysis& analysis) {
  std::vector<Vector2> places;
  for (const Vector3& place : analysis.places) {
    if (place.head<2>().allFinite()) places.emplace_back(place.head<2>());
  }
  return places;
}

std::vector<Figure> trend_figures(const TrendAnalysis& analysis) {
  std::vector<Figure> figures;
  if (analysis.common) {
    Chart chart{.y_label = "mm", .time_axis = true};
    for (int k = 0; k < std::min(4, columns(analysis.common->scores)); ++k) {
      const Vector scores = analysis.common->scores.col(k) * analysis.common->patterns.col(k).maxCoeff();
      chart.series.push_back({fmt::format("component {} ({:.0f} %)", k + 1, 100 * analysis.common->shares[k]),
                              Mark::line,
                              analysis.rounds,
                              scaled({scores.begin(), scores.end()}, 1e3),
                              {},
                              k});
    }
    figures.push_back(
        {"Common motion", "Each component as it shows in the series where it is largest.", draw_chart(chart), true});
  }
  if (analysis.field && analysis.field->elements) {
    std::ranges::move(element_figures(analysis, *analysis.field->elements), std::back_inserter(figures));
  } else if (analysis.field && analysis.field->grid_rows > 0) {
    for (const auto& [title, shown] : {std::pair("Displacement", &Estimate::value), {"Its sigma", &Estimate::sigma}}) {
      for (const FieldComponent& component : analysis.field->components)
        figures.push_back({fmt::format("{} in {}", title, axis_name(component.axis)),
                           "Seen from above, with y up. Dots are the points.",
                           draw_map(analysis, *analysis.field, component, shown)});
    }
  }
  for (int k = 0; k < std::min(kMostDrawn, count(analysis.details)); ++k) {
    figures.push_back(history_figure(analysis, analysis.details[k]));
    std::ranges::move(wavelet_figures(analysis, analysis.details[k]), std::back_inserter(figures));
    add_signals(analysis, analysis.details[k], figures);
  }
  return figures;
}

}  // namespace sightline
