#include "report/trend/wavelet_output.h"

#include <fmt/format.h>

#include "core/ellipsoid.h"
#include "core/time.h"
#include "report/figures/chart.h"
#include "report/figures/svg.h"
#include "report/figures/value_map.h"

namespace sightline {
namespace {

std::string_view name_of_noise(NoiseKind kind) { return kNoiseKindNames[static_cast<int>(kind)]; }

/// Such as "white, then random walk from 16 h".
std::string noise_in_words(const WaveletVariance& wavelets) {
  if (wavelets.unexplained) return "with a cycle, a step or a change";
  std::string words(name_of_noise(wavelets.scales[0].kind));
  for (int k = 1; k < count(wavelets.scales); ++k) {
    const WaveletVariance::Scale& own = wavelets.scales[k];
    if (own.kind != wavelets.scales[k - 1].kind)
      words += fmt::format(", then {} from {}", name_of_noise(own.kind), format_duration(own.scale));
  }
  return words;
}

std::string averaging_in_words(const WaveletVariance& wavelets) {
  if (!known(wavelets.averaging_limit)) return "at least " + format_duration(wavelets.scales.back().scale);
  return wavelets.averaging_limit == wavelets.scales[0].scale ? "not at all"
                                                              : format_duration(wavelets.averaging_limit);
}

std::string draw_time_scale(const TimeScaleMap& map) {
  constexpr double kLabels = 64;
  constexpr double kWide = 880;
  constexpr double kRow = 15;
  const double bottom = 6 + kRow * count(map.scales);
  const double cell = kWide / count(map.times);
  std::string svg =
      begin_svg(960, bottom + 22, "The size of the changes by time and scale") + R"(<g shape-rendering="crispEdges">)";
  std::string labels;
  for (int level = 0; level < count(map.scales); ++level) {
    std::vector<double> sizes = map.sizes[level];
    std::erase_if(sizes, [](double size) { return !known(size); });
    if (sizes.empty()) continue;
    // The quieter times set the level, so that a disturbance shows even if it lasts for most of the series.
    std::ranges::sort(sizes);
    const double quiet = sizes[sizes.size() / 4];
    const double top = bottom - kRow * (level + 1);
    for (int bin = 0; bin < count(map.times); ++bin) {
      const double size = map.sizes[level][bin];
      const double share = std::fmax(0.0, std::log(size / (1.5 * quiet)) / std::log(12 / 1.5));
      svg += fmt::format(R"(<rect x="{:.1f}" y="{}" width="{:.1f}" height="{}" fill="{}"/>)", kLabels + bin * cell, top,
                         cell + 0.3, kRow, known(size) ? signed_shade(share) : "#d0d7de");
    }
    labels += svg_text(kLabels - 5, top + 11, format_duration(map.scales[level]), "label", "end");
  }
  for (int k = 0; k < 6; ++k) {
    const int bin = (2 * k + 1) * count(map.times) / 12;
    std::string time = format_time(map.times[bin]).substr(0, 16);
    std::ranges::replace(time, 'T', ' ');
    labels += svg_path("ruler", fmt::format("M{:.1f} {}v4", kLabels + (bin + 0.5) * cell, bottom)) +
              svg_text(kLabels + (bin + 0.5) * cell, bottom + 16, time, "label", "middle");
  }
  return svg + "</g>" + labels + "</svg>";
}

}  // namespace

void write_wavelets(JsonWriter& json, const WaveletVariance& wavelets) {
  json.key("wavelet").object([&] {
    json.key("scales").objects(wavelets.scales, [&](const WaveletVariance::Scale& own) {
      json.field("scale", own.scale);
      json.field("variance", own.variance);
      json.key("interval").array(std::array{own.low, own.high});
      json.field("noise", name_of_noise(own.kind));
    });
    json.field("averaging_limit", wavelets.averaging_limit);
    json.field("least_sigma", wavelets.least_sigma);
  });
}

void write_time_scale(JsonWriter& json, const TimeScaleMap& map) {
  json.key("time_scale").object([&] {
    json.key("scales").array(map.scales);
    json.key("times").array(map.times, [&](double time) { json.value(format_time(time)); });
    json.key("rms").array(map.sizes, [&](const std::vector<double>& sizes) { json.array(sizes); });
  });
}

void add_noise_sheets(const TrendAnalysis& analysis, Document& document) {
  std::vector<Cells> summaries;
  std::vector<Cells> scales;
  for (const AnalysedSeries& series : analysis.series) {
    const WaveletVariance& wavelets = series.wavelets;
    if (wavelets.scales.empty()) continue;
    const std::string& id = analysis.points[series.point].id;
    summaries.push_back({id, axis_name(series.axis), noise_in_words(wavelets),
                         std::sqrt(2 * wavelets.scales[0].variance), averaging_in_words(wavelets),
                         wavelets.averaging_limit, wavelets.least_sigma});
    for (const WaveletVariance::Scale& own : wavelets.scales)
      scales.push_back(
          {id, axis_name(series.axis), own.scale, own.variance, own.low, own.high, name_of_noise(own.kind)});
  }
  using enum Format;
  document.sheets.push_back(
      {"noise",
       "Noise by time scale",
       "The sigmas are Allan deviations: of one epoch, and of the mean over the time for which averaging helps.",
       {{"point", "point"},
        {"component", "axis"},
        {"noise", "noise"},
        {"sigma_epoch", "one epoch", fine_length},
        {"", "averaging helps for"},
        {"averaging_limit[s]", "", number, Detail::csv},
        {"least_sigma", "down to", fine_length}},
       count(summaries),
       [summaries](int row) { return summaries[row]; },
       count(summaries) <= 12 ? 12 : 0});
  document.sheets.push_back({"wavelet-variances",
                             "",
                             "",
                             {{"point"},
                              {"component"},
                              {"scale[s]", "", number},
                              {"variance[m2]", "", number},
                              {"low[m2]", "", number},
                              {"high[m2]", "", number},
                              {"noise"}},
                             count(scales),
                             [scales](int row) { return scales[row]; },
                             0});
}

std::vector<Figure> wavelet_figures(const TrendAnalysis& analysis, const SeriesDetail& detail) {
  const WaveletVariance& wavelets = analysis.series[detail.series].wavelets;
  if (wavelets.scales.empty()) return {};
  const std::string name = analysis.name(detail.series);
  const auto [unit, seconds] =
      wavelets.scales[0].scale < kDaySeconds / 4 ? std::pair("h", 3600.0) : std::pair("d", kDaySeconds);
  Chart chart{.x_label = fmt::format("Scale [{}]", unit),
              .y_label = "mm",
              .log_x = true,
              .log_y = true,
              .width = 300,
              .height = 210};
  for (const auto& [member, mark] : {std::pair(&WaveletVariance::Scale::variance, Chart::Mark::line),
                                     {&WaveletVariance::Scale::low, Chart::Mark::dashes},
                                     {&WaveletVariance::Scale::high, Chart::Mark::dashes}}) {
    Chart::Series& line = chart.series.emplace_back(Chart::Series{.mark = mark});
    for (const WaveletVariance::Scale& own : wavelets.scales) {
      line.x.push_back(own.scale / seconds);
      line.y.push_back(1e3 * std::sqrt(2 * own.*member));
    }
  }
  return {{"Time and scale of " + name,
           "The darker, the more the series changes over that scale, up to 12 times as much as in its quiet times. "
           "Grey is a gap or an end.",
           draw_time_scale(detail.time_scale), true},
          {"Noise of " + name,
           fmt::format("The Allan deviation with its 95 % interval: {}. Averaging helps: {}.", noise_in_words(wavelets),
                       averaging_in_words(wavelets)),
           draw_chart(chart)}};
}

}  // namespace sightline
