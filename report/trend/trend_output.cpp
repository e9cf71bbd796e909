#include "report/trend/trend_output.h"

#include <fmt/format.h>

#include "core/ellipsoid.h"
#include "core/lists.h"
#include "core/text.h"
#include "core/time.h"
#include "report/analysis/analysis_parts.h"
#include "report/trend/element_output.h"
#include "report/trend/wavelet_output.h"

namespace sightline {
namespace {

using Type = SeriesTerm::Type;

/// To the minute, for people.
std::string short_time(double time) {
  std::string text = format_time(time).substr(0, 16);
  std::ranges::replace(text, 'T', ' ');
  return text;
}

std::string verdict_of(const AnalysedSeries& series) {
  if (series.acceleration) return "ACCELERATING";
  if (series.significant_overall) return "moving";
  if (series.stepped()) return "stepped";
  if (series.model.significant) return "perhaps";
  return series.unsteady() ? "unsteady" : "";
}

Cells name_cells(const TrendAnalysis& analysis, int index, const Cells& rest) {
  Cells cells{analysis.points[analysis.series[index].point].id, axis_name(analysis.series[index].axis)};
  cells.insert(cells.end(), rest.begin(), rest.end());
  return cells;
}

/// A sheet whose rows begin with the name of a series.
Sheet series_sheet(std::string name, std::string title, std::string note, std::vector<SheetColumn> columns,
                   std::vector<Cells> lines, int shown) {
  columns.insert(columns.begin(), {{"point", "point"}, {"component", "axis"}});
  const int size = count(lines);
  return {std::move(name),
          std::move(title),
          std::move(note),
          std::move(columns),
          size,
          [lines = std::move(lines)](int row) { return lines[row]; },
          shown};
}

/// The hour, day or year that suits the span: its name and its seconds.
std::pair<std::string, double> time_unit_of(const TrendAnalysis& analysis) {
  const auto [start, end] = analysis.span();
  if (end - start < 2 * kDaySeconds) return {"h", 3600};
  return end - start < 20 * kDaySeconds ? std::pair("d", kDaySeconds) : std::pair("yr", kYearSeconds);
}

Sheet velocity_sheet(const TrendAnalysis& analysis) {
  const auto [unit, seconds] = time_unit_of(analysis);
  std::vector<int> order = indices(count(analysis.series));
  std::ranges::stable_sort(
      order, {}, [&](int k) { return std::pair(!analysis.series[k].moves(), -analysis.series[k].variation); });
  std::vector<Cells> lines;
  for (const int k : order) {
    const SeriesModel& model = analysis.series[k].model;
    const double factor = 1e3 * seconds;
    lines.push_back(name_cells(
        analysis, k,
        {factor * model.velocity.value, factor * model.velocity.sigma, factor * model.bootstrap_sigma,
         model.velocity.value, model.velocity.sigma, model.p_value, model.rho, model.sigma_noise,
         model.displacement(model.end).value, 1.0 * model.epochs, model.describe(), verdict_of(analysis.series[k])}));
  }
  return series_sheet(
      "series", "Velocities",
      "The mean rate of the line or curve, without steps and cycles. A verdict of 'perhaps' is significant alone, "
      "but not among so many series. Moved is the lasting movement from start to end.",
      {{"", "velocity [mm/" + unit + "]", Format::ratio},
       {"", "sigma", Format::ratio},
       {"", "bootstrap", Format::ratio, Detail::report},
       {"velocity", "", Format::number, Detail::csv},
       {"sigma_velocity", "", Format::number, Detail::csv},
       {"p_value", "p", Format::probability},
       {"rho", "rho", Format::number},
       {"sigma_noise", "noise", Format::fine_length},
       {"displacement", "moved", Format::fine_length},
       {"epochs", "epochs", Format::whole, Detail::report},
       {"model", "model"},
       {"verdict", "verdict"}},
      std::move(lines), 25);
}

void add_failures(const TrendAnalysis& analysis, Document& document) {
  std::vector<Cells> lines;
  for (int k = 0; k < count(analysis.series); ++k) {
    const AnalysedSeries& series = analysis.series[k];
    if (!series.acceleration) continue;
    const auto& [expected, earliest, latest] = series.acceleration->failure;
    lines.push_back(
        name_cells(analysis, k,
                   {short_time(expected.onset), 1e3 * kDaySeconds * expected.velocity(series.model.end),
                    short_time(expected.failure), short_time(earliest.failure), short_time(latest.failure)}));
    document.alarms.push_back(fmt::format("{} accelerates, and by its inverse velocity fails at {} UTC",
                                          analysis.name(k), short_time(expected.failure)));
  }
  document.sheets.push_back(series_sheet("failures", "When an accelerating point fails",
                                         "In UTC, if the inverse of its velocity goes on falling along a straight "
                                         "line. The interval takes that law as given.",
                                         {{"onset", "since"},
                                          {"velocity", "now [mm/d]", Format::number},
                                          {"expected", "expected"},
                                          {"earliest", "earliest"},
                                          {"latest", "latest"}},
                                         std::move(lines), 15));
}

void add_causes(const TrendAnalysis& analysis, Document& document) {
  std::vector<Cells> causes;
  std::vector<std::pair<double, Cells>> forecasts;
  for (int k = 0; k < count(analysis.series); ++k) {
    const SeriesModel& model = analysis.series[k].model;
    const auto add = [&](const std::string& what, const Estimate& size, double time) {
      causes.push_back(name_cells(analysis, k, {what, size.value, size.sigma, short_time(time), format_time(time)}));
    };
    for (const auto& [term, size] : model.of_type(Type::step)) add("step", size, term.value);
    for (const SeriesCycle& cycle : model.cycles())
      add("cycle of " + format_duration(cycle.period), cycle.amplitude, cycle.peak);
    for (const auto& [term, size] : model.of_type(Type::temperature)) add("per kelvin", size, kMissing);
    const LimitForecast forecast = analysis.series[k].forecast.value_or(LimitForecast());
    if (!forecast.reached &&
        !(known(forecast.expected) && (analysis.series[k].significant_overall || analysis.series[k].acceleration)))
      continue;
    forecasts.emplace_back(
        forecast.reached ? -kInfinity : forecast.expected,
        name_cells(analysis, k,
                   {model.displacement(model.end).value, forecast.reached ? "reached" : short_time(forecast.expected),
                    short_time(forecast.earliest), short_time(forecast.latest)}));
  }
  std::ranges::stable_sort(forecasts, {}, &std::pair<double, Cells>::first);
  std::vector<Cells> soonest(forecasts.size());
  std::ranges::transform(forecasts, soonest.begin(), &std::pair<double, Cells>::second);
  document.sheets.push_back(
      series_sheet("forecasts", "When the limit is reached",
                   "In UTC, if the last velocity or the acceleration holds. Only series that are moving are listed.",
                   {{"displacement", "moved", Format::fine_length},
                    {"expected", "expected"},
                    {"earliest", "earliest"},
                    {"latest", "latest"}},
                   std::move(soonest), 15));
  document.sheets.push_back(series_sheet(
      "terms", "Steps, cycles and temperature",
      "The size of a cycle is its amplitude, and its time that of its first peak. A step lies just before its time.",
      {{"term", "term"},
       {"size", "size", Format::fine_length},
       {"sigma", "sigma", Format::fine_length},
       {"", "time (UTC)"},
       {"time", "", Format::text, Detail::csv}},
      std::move(causes), 15));
}

void add_common(const TrendAnalysis& analysis, const CommonMotion& common, Document& document) {
  document.sheets.push_back(
      {"components",
       "Common motion",
       "The principal components of all series.",
       {{"component", "component", Format::whole},
        {"share", "share", Format::ratio},
        {"sigma", "sigma", Format::fine_length},
        {"largest", "largest in"}},
       count(common.variances),
       [&](int k) {
         std::vector<int> order = indices(count(analysis.series));
         std::ranges::stable_sort(order, {}, [&](int j) { return -std::abs(common.patterns(j, k)); });
         std::vector<std::string> names(std::min(4, count(order)));
         for (int j = 0; j < count(names); ++j) names[j] = analysis.name(order[j]);
         return Cells{k + 1.0, common.shares[k], std::sqrt(common.variances[k]), list_names(names)};
       }});
  Sheet& filled = document.sheets.emplace_back(series_sheet(
      "filled", "Gaps filled from the common motion",
      "No fit uses these values. Their sigma is at least that of what the components leave.",
      {{"time", "time"}, {"value", "value", Format::length}, {"sigma", "sigma", Format::fine_length}}, {}, 0));
  filled.rows = count(analysis.gaps);
  filled.row = [&](int row) {
    const auto [round, k] = analysis.gaps[row];
    return name_cells(analysis, k,
                      {format_time(analysis.rounds[round]), common.filled(round, k),
                       std::max(common.sigma_rest, analysis.series[k].model.sigma_noise)});
  };
}

void add_field(const DisplacementField& field, const Style& style, Document& document) {
  for (const FieldComponent& component : field.components) {
    document.facts.emplace_back(
        fmt::format("Field in {}", axis_name(component.axis)),
        fmt::format("{}; a point left out is missed by {} ({:.2f} sigmas)",
                    field.elements ? counted(count(field.elements->strains), "triangle") + " in " +
                                         counted(field.elements->mesh.pieces, "piece")
                                   : "signal: " + describe_covariance_function(component.covariance, style),
                    style.quantity(component.left_out_rms, Format::fine_length), component.left_out_ratio));
  }
  Sheet sheet{"field",
              "Displacement field",
              "From " + short_time(field.start) + " to " + short_time(field.time) + " UTC.",
              {{"id", "place"}},
              count(field.places),
              [&field](int row) {
                const int k = count(field.places) - 1 - row;
                const auto& [id, place] = field.places[k];
                const auto [moved, sigma] = field.at(k);
                return Cells{id,       place[0], place[1], place[2], moved[0],
                             moved[1], moved[2], sigma[0], sigma[1], sigma[2]};
              },
              std::min(20, count(field.places) - field.grid_rows * field.grid_columns)};
  for (const char* key : {"x", "y", "z"}) sheet.columns.push_back({key, key, Format::length});
  for (const char* key : {"dx", "dy", "dz", "sx", "sy", "sz"}) sheet.columns.push_back({key, key, Format::fine_length});
  document.sheets.push_back(std::move(sheet));
  if (field.elements) add_element_sheets(*field.elements, document);
}

/// The points of which some series has a property.
std::vector<std::string> points_where(const TrendAnalysis& analysis,
                                      const std::function<bool(const AnalysedSeries&)>& holds) {
  std::vector<std::string> ids;
  for (const AnalysedSeries& series : analysis.series) {
    const std::string& id = analysis.points[series.point].id;
    if (holds(series) && (ids.empty() || ids.back() != id)) ids.push_back(id);
  }
  return ids;
}

std::string headline_of(const TrendAnalysis& analysis, const std::vector<std::string>& moving) {
  const std::string all = counted(count(points_where(analysis, [](const AnalysedSeries&) { return true; })), "point");
  if (moving.empty()) return "No lasting movement is significant at " + all + ".";
  return fmt::format("Lasting movement at {} of {}: {}.", moving.size(), all, list_names(moving));
}

std::string advice_of(const TrendAnalysis& analysis, bool moving) {
  if (std::ranges::any_of(analysis.series,
                          [](const AnalysedSeries& series) { return series.acceleration.has_value(); }))
    return "Tell those who answer for the site now. Plan by the earliest time of failure, and measure more often.";
  if (std::ranges::any_of(analysis.series, &AnalysedSeries::at_limit))
    return "Look at the points that reached the limit, and measure them again: a bumped target looks the same as a "
           "moving structure.";
  if (!moving)
    return "Nothing, unless a velocity within about three of its sigmas matters: so small a one could have passed "
           "unseen.";
  return known(analysis.options.limit)
             ? "See whether the limit is reached before you can act."
             : "Hold the velocities and steps against what the structure may do; --limit tells when a limit is "
               "reached.";
}

Document document_of(const TrendAnalysis& analysis, const Style& style, const std::vector<std::string>& inputs) {
  const std::vector<std::string> moving = points_where(analysis, &AnalysedSeries::moves);
  Document document{.title = "Trend of " + inputs.front(),
                    .verdict = analysis.negative() ? Verdict::bad
                               : moving.empty()    ? Verdict::good
                                                   : Verdict::open,
                    .headline = headline_of(analysis, moving),
                    .warnings = analysis.warnings,
                    .inputs = inputs,
                    .figures = [&analysis] { return trend_figures(analysis); },
                    .advice = {advice_of(analysis, !moving.empty())}};
  if (const std::vector<std::string> reached = points_where(analysis, &AnalysedSeries::at_limit); !reached.empty())
    document.alarms.push_back("The limit of " + style.quantity(analysis.options.limit, Format::fine_length) +
                              " is reached at " + list_names(reached));
  const auto [start, end] = analysis.span();
  const AnalysedSeries& longest =
      *std::ranges::max_element(analysis.series, {}, [](const AnalysedSeries& series) { return series.model.epochs; });
  const AnalysedSeries& liveliest = *std::ranges::max_element(analysis.series, {}, &AnalysedSeries::variation);
  document.facts = {
      {"Epochs", fmt::format("up to {}, from {} to {} UTC, usually {} apart", longest.model.epochs, short_time(start),
                             short_time(end), format_duration(longest.model.spacing))},
      {"Largest variation", fmt::format("{} (rms) at {}", style.quantity(liveliest.variation, Format::fine_length),
                                        analysis.name(static_cast<int>(&liveliest - analysis.series.data())))},
      {"Tests", fmt::format("at {:g} % over {} series, under AR(1) noise; models chosen by {}",
                            100 * analysis.options.model.alpha, analysis.series.size(),
                            analysis.options.model.aicc ? "AICc" : "BIC")}};
  if (const std::vector<std::string> unsteady = points_where(analysis, &AnalysedSeries::unsteady); !unsteady.empty()) {
    document.facts.emplace_back("Unsteady", "the velocity changes at " + list_names(unsteady) + "; see their plots");
    if (document.verdict == Verdict::good) document.verdict = Verdict::open;
  }
  document.sheets.push_back(velocity_sheet(analysis));
  add_failures(analysis, document);
  add_causes(analysis, document);
  add_noise_sheets(analysis, document);
  if (analysis.common) add_common(analysis, *analysis.common, document);
  if (analysis.field) add_field(*analysis.field, style, document);
  return document;
}

PlanView plan_of(const TrendAnalysis& analysis) {
  std::vector<PlanView::Mark> marks(analysis.points.size());
  for (int p = 0; p < count(marks); ++p) marks[p] = {analysis.points[p].id, analysis.places[p].head<2>()};
  for (const AnalysedSeries& series : analysis.series) {
    PlanView::Mark& mark = marks[series.point];
    if (series.moves()) mark.symbol = PlanView::Symbol::moved;
    if (series.axis == 2) continue;
    const Estimate moved = series.model.displacement(series.model.end);
    mark.arrow[series.axis] = moved.value;
    mark.covariance(series.axis, series.axis) = square(moved.sigma);
  }
  std::erase_if(marks, [](const PlanView::Mark& mark) { return !mark.position.allFinite(); });
  return {.marks = std::move(marks), .ellipse_meaning = "standard ellipse"};
}

}  // namespace

Presentation present(const TrendAnalysis& analysis, const Unit& length, const std::vector<std::string>& inputs) {
  std::vector<double> noise(analysis.series.size());
  std::ranges::transform(analysis.series, noise.begin(),
                         [](const AnalysedSeries& series) { return series.model.sigma_noise / 3; });
  const Style style(Unit(), length, median(noise), true);
  return {style, [&analysis, style, inputs] { return document_of(analysis, style, inputs); },
          [&analysis] { return plan_of(analysis); },
          json_document("trend", analysis.warnings, [&analysis](JsonWriter& json) { write_trend(json, analysis); }),
          inputs};
}

}  // namespace sightline
