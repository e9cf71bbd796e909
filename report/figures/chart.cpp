#include "report/figures/chart.h"

#include <fmt/format.h>

#include <array>

#include "core/numbers.h"
#include "core/text.h"
#include "core/time.h"
#include "io/text/dates.h"
#include "report/figures/svg.h"

namespace sightline {
namespace {

using Mark = Chart::Mark;

/// Okabe and Ito's, which colour-blind readers can tell apart.
constexpr std::array kColours{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#1b1f24"};
constexpr std::array kDashes{"none", "7 2", "2 2", "7 2 2 2", "none"};
constexpr double kLeft = 58;
constexpr double kTop = 26;
constexpr double kBottom = 38;
constexpr double kRight = 14;
constexpr double kDay = 86400;

struct Axis {
  bool log = false;
  double low = kInfinity;
  double high = -kInfinity;

  double scaled(double value) const { return log ? (value > 0 ? std::log10(value) : kMissing) : value; }
  void include(double value) {
    if (!known(scaled(value))) return;
    low = std::min(low, scaled(value));
    high = std::max(high, scaled(value));
  }
  void widen(double share) {
    if (!(low <= high)) low = high = 0;
    const double margin =
        high - low > 1e-12 * std::abs(high) ? share * (high - low) : std::max(1e-9 * std::abs(high), 0.5);
    low -= margin;
    high += margin;
  }
  double share(double value) const { return (scaled(value) - low) / (high - low); }
};

using Ticks = std::vector<std::pair<double, std::string>>;

double round_step(double least) {
  const double power = std::pow(10, std::floor(std::log10(least)));
  return power * (least <= power ? 1 : least <= 2 * power ? 2 : least <= 5 * power ? 5 : 10);
}

Ticks number_ticks(const Axis& axis, int most) {
  double step = round_step((axis.high - axis.low) / most);
  if (axis.log && axis.high - axis.low > 1) step = std::ceil(step);
  const int digits = std::clamp(-static_cast<int>(std::floor(std::log10(step) + 1e-9)), 0, 12);
  Ticks ticks;
  for (double k = std::ceil(axis.low / step); k * step <= axis.high && count(ticks) <= most; ++k) {
    const double value = axis.log ? std::pow(10, k * step) : k * step + 0.0;
    ticks.emplace_back(value, axis.log ? fmt::format("{:.3g}", value) : fmt::format("{:.{}f}", value, digits));
  }
  return ticks;
}

Ticks month_ticks(const Axis& axis, double least, int first_year) {
  Ticks ticks;
  const double rough = least / (30.4 * kDay);
  const int months = rough <= 1   ? 1
                     : rough <= 3 ? 3
                     : rough <= 6 ? 6
                                  : 12 * static_cast<int>(round_step(std::max(1.0, rough / 12)));
  for (int month = std::max(0, first_year) * 12 / months * months; month < 120000; month += months) {
    const std::string name = fmt::format("{:04}-{:02}", month / 12, month % 12 + 1);
    const double time = parse_time(name + "-01");
    if (time > axis.high) break;
    if (time >= axis.low) ticks.emplace_back(time, months >= 12 ? name.substr(0, 4) : name);
  }
  return ticks;
}

Ticks time_ticks(const Axis& axis, int most) {
  const double least = (axis.high - axis.low) / most;
  const std::string first = format_time(axis.low);
  if (least > 20 * kDay && !first.empty()) return month_ticks(axis, least, std::stoi(first));
  Ticks ticks;
  constexpr std::array kSteps{1.0,    2.0,    5.0,    15.0,    30.0,    60.0, 120.0,    300.0,    900.0,
                              1800.0, 3600.0, 7200.0, 21600.0, 43200.0, kDay, 2 * kDay, 7 * kDay, 20 * kDay};
  const double step = *std::lower_bound(kSteps.begin(), kSteps.end() - 1, least);
  for (double k = std::ceil(axis.low / step); k * step <= axis.high && count(ticks) <= most; ++k) {
    const std::string time = format_time(k * step);
    if (time.empty()) break;
    const bool midnight = time.substr(11, 8) == "00:00:00";
    ticks.emplace_back(k * step, step >= kDay ? time.substr(0, 10)
                                 : midnight   ? time.substr(5, 5)
                                              : time.substr(11, step < 60 ? 8 : 5));
  }
  return ticks;
}

class Plot {
 public:
  explicit Plot(const Chart& chart) : chart_(chart), x_{chart.log_x}, y_{chart.log_y} {
    for (const Chart::Series& series : chart.series) {
      for (int i = 0; i < count(series.x); ++i) {
        const double half = series.mark == Mark::bars ? bar_width(series) / 2 : 0;
        for (const double side : {-1.0, 1.0}) {
          x_.include(series.x[i] + side * half);
          y_.include(series.y[i] + (series.band.empty() || !known(series.band[i]) ? 0 : side * series.band[i]));
        }
      }
      if (series.mark == Mark::bars) y_.include(0);
    }
    const Axis data = y_;
    for (const Chart::Level& level : chart.levels) {
      if (std::abs(data.share(level.y) - 0.5) < 3) y_.include(level.y);
    }
    x_.widen(0.01);
    y_.widen(0.07);
  }

  std::string draw() {
    svg_ = begin_svg(chart_.width, chart_.height, chart_.y_label);
    draw_axes();
    for (const Chart::Series& series : chart_.series) draw_band(series);
    for (const Chart::Series& series : chart_.series) draw_series(series);
    draw_levels();
    return svg_ + "</svg>";
  }

 private:
  static double bar_width(const Chart::Series& series) { return count(series.x) > 1 ? series.x[1] - series.x[0] : 1; }
  double right() const { return chart_.width - kRight; }
  double floor() const { return chart_.height - kBottom; }
  double px(double x) const { return kLeft + x_.share(x) * (right() - kLeft); }
  double py(double y) const { return floor() - y_.share(y) * (floor() - kTop); }

  void path(const std::string& data, const std::string& style) {
    svg_ += fmt::format(R"(<path d="{}" style="{}"/>)", data, style);
  }
  void text(double x, double y, const std::string& words, std::string_view anchor) {
    svg_ += svg_text(x, y, words, "label", anchor);
  }

  void draw_axes() {
    std::string grid;
    for (const auto& [value, name] : number_ticks(y_, std::max(3, chart_.height / 45))) {
      grid += fmt::format("M{} {:.1f}H{}", kLeft, py(value), right());
      text(kLeft - 5, py(value) + 4, name, "end");
    }
    const int most = std::max(4, chart_.width / (chart_.time_axis ? 95 : 55));
    for (const auto& [value, name] : chart_.time_axis ? time_ticks(x_, most) : number_ticks(x_, most)) {
      grid += fmt::format("M{:.1f} {}V{}", px(value), kTop, floor() + 3);
      text(std::min(px(value), chart_.width - 3.2 * count(name)), floor() + 15, name, "middle");
    }
    path(grid, "fill:none;stroke:#e1e5ea");
    const bool within_days = chart_.time_axis && x_.high - x_.low < kDay * most;
    const std::string when = !chart_.time_axis || !chart_.x_label.empty() ? chart_.x_label
                             : within_days ? "UTC, from " + format_time(x_.low).substr(0, 10)
                                           : "UTC";
    text((kLeft + right()) / 2, chart_.height - 7.0, when, "middle");
    text(6, 15, chart_.y_label, "start");
    legend_x_ = right();
  }

  /// In each column of pixels, the lowest and the highest of `value(i)`, and each gap.
  template <typename Value>
  std::vector<int> thinned(const Chart::Series& series, const Value& value) const {
    std::vector<int> kept;
    for (int first = 0, next = 0; first < count(series.x); first = next) {
      int lowest = first;
      int highest = first;
      for (next = first + 1;
           next < count(series.x) && std::floor(px(series.x[next])) == std::floor(px(series.x[first])); ++next) {
        if (value(next) < value(lowest) || !known(value(lowest))) lowest = next;
        if (value(next) > value(highest) || !known(value(highest))) highest = next;
      }
      kept.push_back(std::min(lowest, highest));
      if (lowest != highest) kept.push_back(std::max(lowest, highest));
    }
    return kept;
  }

  void draw_band(const Chart::Series& series) {
    if (series.band.empty()) return;
    std::string data;
    for (const double side : {1.0, -1.0}) {
      const auto edge = [&](int i) { return series.y[i] + side * series.band[i]; };
      std::vector<int> kept = thinned(series, edge);
      if (side < 0) std::ranges::reverse(kept);
      for (const int i : kept) {
        if (known(px(series.x[i]) + py(edge(i))))
          data += fmt::format("{}{:.1f} {:.1f}", data.empty() ? 'M' : 'L', px(series.x[i]), py(edge(i)));
      }
    }
    path(data, fmt::format("fill:{};fill-opacity:.16", kColours[series.colour % count(kColours)]));
  }

  void draw_series(const Chart::Series& series) {
    const int colour = series.colour % count(kColours);
    std::string data;
    bool joined = false;
    for (const int i : thinned(series, [&](int k) { return series.y[k]; })) {
      const double x = px(series.x[i]);
      const double y = py(series.y[i]);
      if (series.mark == Mark::bars && known(x + y)) {
        const double half = std::max(0.5, (px(series.x[i] + bar_width(series)) - x) / 2 - 0.5);
        const double base = chart_.log_y ? floor() : py(0);
        data += fmt::format("M{:.1f} {:.1f}V{:.1f}H{:.1f}V{:.1f}z", x - half, base, y, x + half, base);
      } else if (known(x + y)) {
        data += fmt::format("{}{:.1f} {:.1f}{}", joined ? 'L' : 'M', x, y, joined ? "" : "h.1");
      }
      joined = known(x + y) && series.mark != Mark::dots;
    }
    const std::string style =
        series.mark == Mark::bars ? fmt::format("fill:{};fill-opacity:.6", kColours[colour])
        : series.mark == Mark::dots
            ? fmt::format("fill:none;stroke:{};stroke-width:{};stroke-linecap:round", kColours[colour],
                          count(series.x) > 300 ? 2 : 4.5)
            : fmt::format("fill:none;stroke:{};stroke-width:1.5;stroke-dasharray:{}", kColours[colour],
                          series.mark == Mark::dashes ? "4 4" : kDashes[colour]);
    if (!series.name.empty()) {
      // The legend grows from the right, so the first series is named last.
      text(legend_x_, 15, series.name, "end");
      legend_x_ -= 6.2 * count(series.name) + 26;
      data += series.mark == Mark::bars   ? fmt::format("M{:.1f} 6h14v10h-14z", legend_x_ + 6)
              : series.mark == Mark::dots ? fmt::format("M{:.1f} 11h.1", legend_x_ + 16)
                                          : fmt::format("M{:.1f} 11h20", legend_x_ + 2);
      legend_x_ -= 8;
    }
    path(data, style);
  }

  void draw_levels() {
    std::vector<std::string> beyond;
    for (const Chart::Level& level : chart_.levels) {
      if (y_.share(level.y) >= 0 && y_.share(level.y) <= 1) {
        path(fmt::format("M{} {:.1f}H{}", kLeft, py(level.y), right()),
             "fill:none;stroke:#1b1f24;stroke-dasharray:8 4");
        text(kLeft + 4, py(level.y) - 3, level.name, "start");
      } else if (known(level.y) && !level.name.empty() && std::ranges::find(beyond, level.name) == beyond.end()) {
        beyond.push_back(level.name);
      }
    }
    if (!beyond.empty()) text(right() - 3, kTop + 12, "off the scale: " + list_names(beyond), "end");
  }

  const Chart& chart_;
  Axis x_;
  Axis y_;
  std::string svg_;
  double legend_x_ = 0;
};

}  // namespace

std::string draw_chart(const Chart& chart) { return Plot(chart).draw(); }

}  // namespace sightline
