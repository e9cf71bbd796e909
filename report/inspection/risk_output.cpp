#include "report/inspection/risk_output.h"

#include <fmt/format.h>

#include "report/figures/chart.h"
#include "report/inspection/callouts.h"
#include "report/inspection/shape_output.h"

namespace sightline {
namespace {

double doubt_of(const CharacteristicResult& result) {
  return std::min(result.risk.conforming, 1 - result.risk.conforming);
}

Figure density_figure(const CharacteristicResult& result, const Style& style) {
  const RiskCase& measured = result.risk_case;
  const double centre = measured.centre();
  const double limit =
      std::abs(measured.upper - centre) < std::abs(measured.lower - centre) ? measured.upper : measured.lower;
  const double from = std::min(centre - 4 * measured.spread(), limit - measured.spread());
  const double to = std::max(centre + 4 * measured.spread(), limit + measured.spread());
  const RiskDensities densities = risk_densities(measured, measured.positive ? std::max(from, 0.0) : from, to);
  const Format format = format_of(result.plan);
  const double unit = format == Format::angle ? style.factor(format) : style.fine_factor();
  const double origin = is_zone(result.plan.type) || !known(result.plan.nominal) ? 0 : result.plan.nominal;
  const auto shown = [&](std::vector<double> values, double factor, double zero) {
    for (double& value : values) value = (value - zero) * factor;
    return values;
  };
  constexpr int kBins = 32;
  Chart::Series bars{"simulated", Chart::Mark::bars, {}, std::vector<double>(kBins)};
  const double width = (to - from) / kBins;
  for (int bin = 0; bin < kBins; ++bin) bars.x.push_back((from + (bin + 0.5) * width - origin) / unit);
  for (const double error : result.simulated_errors) {
    const double bin = std::floor((centre - error - from) / width);
    if (bin >= 0 && bin < kBins) bars.y[static_cast<int>(bin)] += unit / width / count(result.simulated_errors);
  }
  const std::vector<double> x = shown(densities.values, 1 / unit, origin);
  Chart chart{.x_label = fmt::format("{} [{}]",
                                     known(result.bonus) ? "result less bonus"
                                     : origin != 0       ? "from nominal"
                                                         : "true value",
                                     style.unit(format == Format::angle ? format : Format::fine_length)),
              .y_label = "density",
              .series = {bars, {"measured", Chart::Mark::line, x, shown(densities.measurement, unit, 0), {}, 4}},
              .height = 220};
  if (known(result.risk.conforming_with_process)) {
    chart.series.push_back({"process", Chart::Mark::line, x, shown(densities.process, unit, 0), {}, 2});
    chart.series.push_back({"both", Chart::Mark::line, x, shown(densities.posterior, unit, 0), {}, 3});
  }
  chart.series.push_back({"limit",
                          Chart::Mark::dashes,
                          shown({limit, limit}, 1 / unit, origin),
                          {0, 1.1 * unit * std::ranges::max(densities.measurement)},
                          {},
                          1});
  return {fmt::format("No. {}, {}: where its true value lies.", result.plan.id, subject_of(result.plan)),
          fmt::format("It conforms with a probability of {}{}.", percentage(result.risk.conforming),
                      known(result.risk.conforming_with_process)
                          ? ", or of " + percentage(result.risk.conforming_with_process) + " given its process"
                          : ""),
          draw_chart(chart), true};
}

}  // namespace

std::string percentage(double probability) {
  if (!known(probability)) return "";
  if (probability > 0.9999 || probability < 0.0001) return probability > 0.5 ? "> 99.99 %" : "< 0.01 %";
  return fmt::format("{:.{}f} %", 100 * probability, probability > 0.99 || probability < 0.01 ? 2 : 1);
}

void write_risk(JsonWriter& json, const CharacteristicResult& result) {
  const Risk& risk = result.risk;
  const ProcessPrior& process = result.plan.process;
  json.field("probability_conforming", risk.conforming);
  if (!process.given()) return;
  json.key("risk").object([&] {
    json.key("process").object([&] {
      json.field("mean", process.mean);
      json.field("sigma", process.sigma);
      json.field("parts", process.parts);
      json.field("yield", risk.yield);
    });
    json.field("probability_conforming", risk.conforming_with_process);
    json.field("specific_consumer_risk", 1 - risk.probability());
    json.field("specific_producer_risk", risk.probability());
    json.field("consumer_risk", risk.guarded.consumer);
    json.field("producer_risk", risk.guarded.producer);
    json.field("simple_consumer_risk", risk.simple.consumer);
    json.field("simple_producer_risk", risk.simple.producer);
  });
}

Sheet risks_sheet(const InspectionRun& run) {
  std::vector<const CharacteristicResult*> shown;
  for (const CharacteristicResult& result : run.inspection.characteristics) {
    if (known(result.risk.conforming)) shown.push_back(&result);
  }
  std::ranges::stable_sort(shown, {}, [](const CharacteristicResult* result) { return -doubt_of(*result); });
  const auto open = static_cast<int>(std::ranges::count(shown, Conformity::undecided, &CharacteristicResult::verdict));
  Sheet sheet{
      .name = "risks",
      .title = "The probability of conforming, the least certain first",
      .note =
          "To accept a part is to risk the rest of its probability. The consumer's risk is the share of the whole "
          "production that "
          "is accepted although it is bad, and the producer's the share that is not accepted although it is good.",
      .columns = {{"id", "no."}, {"characteristic", "characteristic"}, {"verdict", "verdict"}},
      .rows = count(shown),
      .terminal_rows = open};
  for (const char* heading : {"conforms", "given its process", "consumer's risk", "producer's risk"})
    sheet.columns.push_back({"", heading, Format::number});
  for (const char* key : {"probability_conforming", "probability_with_process", "consumer_risk", "producer_risk"})
    sheet.columns.push_back({key, "", Format::number, Detail::csv});
  sheet.row = [shown](int row) {
    const CharacteristicResult& result = *shown[row];
    const std::array values{result.risk.conforming, result.risk.conforming_with_process, result.risk.guarded.consumer,
                            result.risk.guarded.producer};
    Cells cells{result.plan.id, subject_of(result.plan), name_of(result.verdict)};
    for (const double value : values) cells.emplace_back(percentage(value));
    cells.insert(cells.end(), values.begin(), values.end());
    return cells;
  };
  sheet.verdict = [shown](int row) { return mark_of(shown[row]->verdict); };
  return sheet;
}

std::vector<Figure> risk_figures(const InspectionRun& run) {
  std::vector<const CharacteristicResult*> close;
  for (const CharacteristicResult& result : run.inspection.characteristics) {
    if (known(result.risk.conforming) && result.risk_case.spread() > 0) close.push_back(&result);
  }
  std::ranges::stable_sort(close, {}, [](const CharacteristicResult* result) { return -doubt_of(*result); });
  std::vector<Figure> figures;
  for (const CharacteristicResult* result : close) {
    if (count(figures) < 8 && doubt_of(*result) > 1e-6) figures.push_back(density_figure(*result, style_of(run.from)));
  }
  return figures;
}

}  // namespace sightline
