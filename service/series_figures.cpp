#include "service/series_figures.h"

#include <fmt/format.h>

#include "core/distributions.h"
#include "monitor/watch/rules.h"
#include "report/figures/chart.h"

namespace sightline {
namespace {

Figure history_of(const Site& site, const Results& results, int run, const EpochRange& range, const std::string& id) {
  Chart chart{.x_label = "time, UTC", .y_label = id + ": displacement [mm]", .time_axis = true, .height = 240};
  for (const char* name : {"dx", "dy", "dz"}) chart.series.push_back({.name = name, .colour = count(chart.series)});
  chart.series.push_back({.name = "length", .colour = 4});
  chart.series.push_back({.name = "moved", .mark = Chart::Mark::dots, .colour = 4});
  constexpr int kLength = 3;
  constexpr int kMoved = 4;
  const auto add = [&](int series, double time, double value) {
    chart.series[series].x.push_back(time);
    chart.series[series].y.push_back(1e3 * value);
  };
  const double factor = normal_limit(0.05);
  const auto add_lines = [&](double time, const StoredDisplacement& point, const Vector3& displacement) {
    for (const int axis : axis_list(point.axes)) {
      add(axis, time, displacement[axis]);
      chart.series[axis].band.push_back(1e3 * factor * std::sqrt(std::max(0.0, point.covariance(axis, axis))));
    }
    add(kLength, time, displacement.norm());
  };
  int reference = 0;
  results.each_displacement(run, id, range, [&](const EpochVerdict& verdict, const StoredDisplacement& point) {
    if (!verdict.datum_found) return;
    // No line joins displacements from different references.
    if (reference != 0 && verdict.reference != reference) add_lines(verdict.time, point, Vector3::Constant(kMissing));
    reference = verdict.reference;
    add_lines(verdict.time, point, point.displacement);
    if (point.moved) add(kMoved, verdict.time, point.displacement.norm());
  });
  const int moved = count(chart.series[kMoved].x);
  std::erase_if(chart.series, [](const Chart::Series& series) { return series.x.empty(); });
  const Limit& limit = limit_for(id, &Limits::displacement, site.watch);
  for (const auto& [name, value] : {std::pair("warning", limit.warning), {"alarm", limit.alarm}}) {
    if (known(value)) chart.levels.push_back({1e3 * value, fmt::format("{} at {:g} mm", name, 1e3 * value)});
  }
  return {id + ".",
          (moved > 0 ? fmt::format("Moved in {} of the epochs.", moved) : "No significant movement.") +
              " As measured; bands are 95 % intervals" + (limit.set() ? "; the limits apply to the length." : "."),
          draw_chart(chart), true};
}

/// Nothing for the results of a monitor that did not learn.
std::optional<Figure> unexplained_of(const Results& results, int run, const EpochRange& range, const std::string& id) {
  Chart chart{.x_label = "time, UTC", .y_label = id + ": unexplained [mm]", .time_axis = true, .height = 200};
  for (int axis = 0; axis < 3; ++axis)
    chart.series.push_back({.name = fmt::format("d{}", axis_name(axis)), .colour = axis});
  for (int axis = 0; axis < 3; ++axis) chart.series.push_back({.colour = axis});
  const double factor = 1e3 * normal_limit(0.05);
  results.each_displacement(run, id, range, [&](const EpochVerdict& verdict, const StoredDisplacement& point) {
    for (const int axis : axis_list(point.axes)) {
      if (!known(point.unexplained[axis])) continue;
      for (const int series : {axis, 3 + axis}) chart.series[series].x.push_back(verdict.time);
      chart.series[axis].y.push_back(1e3 * point.unexplained[axis]);
      chart.series[3 + axis].y.push_back(0);
      chart.series[3 + axis].band.push_back(factor * point.expected_sigma[axis]);
    }
  });
  std::erase_if(chart.series, [](const Chart::Series& series) { return series.x.empty(); });
  if (chart.series.empty()) return std::nullopt;
  return Figure{
      id + ", unexplained.",
      "What the weather and the time of day do not explain. A still point stays within the bands 95 % of the time.",
      draw_chart(chart), true};
}

std::optional<Figure> temperature_of(const Results& results, int run, const EpochRange& range) {
  Chart::Series air{.colour = 4};
  results.each_verdict(run, range, [&](const EpochVerdict& verdict) {
    air.x.push_back(verdict.time);
    air.y.push_back(verdict.temperature);
  });
  if (std::ranges::none_of(air.y, known)) return std::nullopt;
  return Figure{
      "Air temperature.", "As measured at the stations.",
      draw_chart({.x_label = "time, UTC", .y_label = "degC", .series = {air}, .time_axis = true, .height = 160}), true};
}

}  // namespace

PlanView plan_of(const std::vector<StoredDisplacement>& points) {
  PlanView view{.ellipse_meaning = "95 % ellipse of no movement"};
  const double factor = chi_square_limit(0.05, 2);
  for (const StoredDisplacement& point : points) {
    using enum PlanView::Symbol;
    if ((point.axes & kPlan) == kPlan)
      view.add(point.point, point.position,
               point.moved    ? moved
               : point.stable ? stable
                              : target,
               factor * point.covariance, point.displacement);
  }
  return view;
}

std::vector<Figure> history_figures(const Site& site, const Results& results, int run, const EpochRange& range,
                                    const std::vector<std::string>& points) {
  std::vector<Figure> figures;
  for (const std::string& id : points) {
    figures.push_back(history_of(site, results, run, range, id));
    if (std::optional<Figure> figure = unexplained_of(results, run, range, id)) figures.push_back(std::move(*figure));
  }
  if (std::optional<Figure> figure = points.empty() ? std::nullopt : temperature_of(results, run, range))
    figures.push_back(std::move(*figure));
  return figures;
}

}  // namespace sightline
