#include <fmt/format.h>

#include "report/figures/chart.h"
#include "report/figures/svg.h"
#include "report/trend/trend_output.h"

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
  add("Spectrum", "The amplitude of what is not lasting.",
      {.x_label = "Cycles a day",
       .y_label = "mm",
       .series = {{"", Mark::line, scaled(detail.spectrum.frequencies, kDaySeconds),
                   scaled(detail.spectrum.amplitudes, 1e3)}},
       .log_x = true});
  if (detail.against.empty()) return;
  add("Cross-correlation", "With " + detail.against + ", which leads at a positive lag.",
      {lag, "", {{"", Mark::line, scaled(detail.cross.lags, 1 / seconds), detail.cross.correlations}}});
}

/// From white to red, and to blue below 0.
std::string shade(double share) {
  const double depth = std::min(1.0, std::abs(share));
  const auto mixed = [&](int below, int above) {
    return static_cast<int>(std::lerp(255.0, share < 0 ? below : above, depth));
  };
  return fmt::format("#{:02x}{:02x}{:02x}", mixed(33, 190), mixed(102, 50), mixed(172, 30));
}

/// The grid seen from above, with the points on it and a scale of colours below.
std::string draw_map(const TrendAnalysis& analysis, const DisplacementField& field, const FieldComponent& component,
                     double Estimate::* shown) {
  constexpr double kSide = 300;
  const int stride = 1 + std::max(field.grid_columns, field.grid_rows) / 70;
  const double cell = kSide / std::max(field.grid_columns, field.grid_rows);
  const double height = cell * field.grid_rows;
  double low = 0;
  double high = 0;
  for (int k = 0; k < field.grid_columns * field.grid_rows; ++k) {
    low = std::min(low, component.displacements[k].*shown);
    high = std::max(high, component.displacements[k].*shown);
  }
  const double largest = std::max({-low, high, 1e-12});
  std::string svg =
      begin_svg(kSide, height + 36, "A map of the displacement field") + R"(<g shape-rendering="crispEdges">)";
  const auto box = [&](double x, double y, double wide, double tall, double value) {
    svg += fmt::format(R"(<rect x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}" fill="{}"/>)", x, y, wide + 0.2,
                       tall + 0.2, shade(value / largest));
  };
  for (int row = 0; row < field.grid_rows; row += stride) {
    for (int column = 0; column < field.grid_columns; column += stride)
      box(column * cell, height - (row + stride) * cell, stride * cell, stride * cell,
          component.displacements[row * field.grid_columns + column].*shown);
  }
  constexpr int kShades = 30;
  for (int k = 0; k < kShades; ++k)
    box(k * kSide / kShades, height + 8, kSide / kShades, 10, std::lerp(low, high, (k + 0.5) / kShades));
  svg += "</g>";
  for (const Vector3& place : analysis.places) {
    const Vector2 at =
        cell * ((place - field.places[0].second).head<2>() / analysis.options.field.grid + Vector2(0.5, 0.5));
    if (at.allFinite()) svg += fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="2.2"/>)", at.x(), height - at.y());
  }
  const auto legend = [&](double x, double value, std::string_view anchor) {
    return svg_text(x, height + 31, fmt::format("{:.3g} mm", 1e3 * value), "label", anchor);
  };
  return svg + legend(0, low, "start") + legend(kSide, high, "end") + "</svg>";
}

}  // namespace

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
  if (analysis.field && analysis.field->grid_rows > 0) {
    for (const auto& [title, shown] : {std::pair("Displacement", &Estimate::value), {"Its sigma", &Estimate::sigma}}) {
      for (const FieldComponent& component : analysis.field->components)
        figures.push_back({fmt::format("{} in {}", title, axis_name(component.axis)),
                           "Seen from above, with y up. Dots are the points.",
                           draw_map(analysis, *analysis.field, component, shown)});
    }
  }
  for (int k = 0; k < std::min(kMostDrawn, count(analysis.details)); ++k) {
    figures.push_back(history_figure(analysis, analysis.details[k]));
    add_signals(analysis, analysis.details[k], figures);
  }
  return figures;
}

}  // namespace sightline
