#include "report/figures/value_map.h"

#include <fmt/format.h>

#include <map>

#include "core/numbers.h"
#include "report/figures/svg.h"

namespace sightline {

void ValueMap::add_cell(const Vector2& centre, const Vector2& size, double value) {
  const Vector2 other(size.x(), -size.y());
  patches.push_back({{centre - size / 2, centre + other / 2, centre + size / 2, centre - other / 2}, value});
}

std::string signed_shade(double share) {
  const double depth = std::round(24 * std::min(1.0, std::abs(share))) / 24;
  const auto mixed = [&](int below, int above) {
    return static_cast<int>(std::lerp(250.0, share < 0 ? below : above, depth));
  };
  return fmt::format("#{:02x}{:02x}{:02x}", mixed(1, 118), mixed(133, 42), mixed(122, 131));
}

std::string draw_value_map(const ValueMap& map, const std::string& label) {
  constexpr double kSide = 300;
  Vector2 low = Vector2::Constant(kInfinity);
  Vector2 high = -low;
  double least = 0;
  double most = 0;
  for (const ValueMap::Patch& patch : map.patches) {
    for (const Vector2& corner : patch.corners) {
      low = low.cwiseMin(corner);
      high = high.cwiseMax(corner);
    }
    least = std::fmin(least, patch.value);
    most = std::fmax(most, patch.value);
  }
  const double largest = std::max({-least, most, 1e-12});
  const double scale = (kSide - 8) / (high - low).maxCoeff();
  const double height = 8 + scale * (high - low).y();
  const auto at = [&](const Vector2& place) {
    return Vector2(kSide / 2 + scale * (place - (low + high) / 2).x(), 4 + scale * (high - place).y());
  };
  const auto through = [&](const std::vector<Vector2>& places) {
    std::string path;
    for (const Vector2& place : places)
      path += fmt::format("{}{:.1f} {:.1f}", path.empty() ? 'M' : ' ', at(place).x(), at(place).y());
    return path;
  };
  std::map<std::string, std::string> by_colour;
  for (const ValueMap::Patch& patch : map.patches) {
    if (known(patch.value)) by_colour[signed_shade(patch.value / largest)] += through(patch.corners) + "z";
  }
  constexpr int kSteps = 30;
  for (int k = 0; k < kSteps; ++k)
    by_colour[signed_shade(std::lerp(least, most, (k + 0.5) / kSteps) / largest)] +=
        fmt::format("M{} {:.0f}h10v10h-10z", 10 * k, height + 8);
  std::string svg = begin_svg(kSide, height + 36, label);
  for (const auto& [colour, path] : by_colour)
    svg += fmt::format(R"(<path style="fill:{0}" stroke="{0}" stroke-width=".5" d="{1}"/>)", colour, path);
  for (const std::vector<Vector2>& line : map.lines) svg += svg_path("ruler", through(line));
  for (const Vector2& dot : map.dots)
    svg += fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="{}"/>)", at(dot).x(), at(dot).y(),
                       count(map.dots) > 400  ? 0.6
                       : count(map.dots) > 60 ? 1.3
                                              : 2.2);
  for (const Vector2& ring : map.rings)
    svg += svg_path("fails", through({ring}) + "m-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0");
  const auto legend = [&](double x, double value, std::string_view anchor) {
    return svg_text(x, height + 31, fmt::format("{:.{}g} {}", value, std::abs(value) < 1000 ? 3 : 6, map.unit), "label",
                    anchor);
  };
  return svg + legend(2, least, "start") + legend(kSide - 2, most, "end") + "</svg>";
}

}  // namespace sightline
