#include "report/figures/form_plots.h"

#include <fmt/format.h>

#include <map>

#include "core/round_numbers.h"
#include "core/text.h"
#include "report/figures/svg.h"

namespace sightline {
namespace {

constexpr double kFormWidth = 340;
constexpr double kFormHeight = 290;
/// More marks than this are thinned, except the extremes.
constexpr int kMostMarks = 1500;

/// Collects strokes by their class, with y upwards.
class Canvas {
 public:
  Canvas(double width, double height) : width_(width), height_(height) {}

  void line(const std::string& style, const Vector2& from, const Vector2& to) {
    paths_[style] +=
        fmt::format("M{:.1f} {:.1f}L{:.1f} {:.1f}", from.x(), height_ - from.y(), to.x(), height_ - to.y());
  }
  void dot(const std::string& style, const Vector2& at) { line(style, at, at + Vector2(0.1, 0)); }
  void circle(const std::string& style, const Vector2& centre, double radius) {
    paths_[style] += fmt::format("M{0:.1f} {1:.1f}a{2:.1f} {2:.1f} 0 1 0 {3:.1f} 0a{2:.1f} {2:.1f} 0 1 0 -{3:.1f} 0",
                                 centre.x() - radius, height_ - centre.y(), radius, 2 * radius);
  }
  void text(const Vector2& at, const std::string& words, std::string_view anchor = "middle") {
    texts_ += svg_text(at.x(), height_ - at.y(), words, "label", anchor);
  }

  std::string svg(const std::string& label) const {
    std::string result = begin_svg(width_, height_, label);
    for (const auto& [style, path] : paths_) result += svg_path(style, path);
    return result + texts_ + "</svg>";
  }

 private:
  double width_;
  double height_;
  /// In an order that puts the marks above the guides.
  std::map<std::string, std::string, std::greater<>> paths_;
  std::string texts_;
};

class FormPlot {
 public:
  FormPlot(const DeviationMap& deviation_map, double tolerance, const Style& style)
      : deviation_map_(deviation_map), tolerance_(tolerance), style_(style) {
    std::vector<int> used;
    for (int i = 0; i < count(deviation_map.marks); ++i) {
      if (!deviation_map.marks[i].rejected) used.push_back(i);
    }
    const auto [lowest, highest] = std::ranges::minmax(used, {}, [&](int i) { return deviation(i); });
    extremes_ = {lowest, highest};
    shown_ = picked(used, thinned(count(used), kMostMarks));
    if (used.size() > shown_.size()) shown_.insert(shown_.end(), {lowest, highest});
    middle_ = (deviation(lowest) + deviation(highest)) / 2;
    half_ = (deviation(highest) - deviation(lowest)) / 2;
    // A tolerance far wider than the form would leave nothing to see.
    if (!(tolerance_ < 16 * half_)) tolerance_ = kMissing;
    reach_ = std::max({half_, known(tolerance_) ? tolerance_ / 2 : 0, 1e-12});
  }

  std::string draw(const std::string& title) {
    const ShapeKind kind = deviation_map_.shape.kind;
    kind == ShapeKind::line ? along() : is_flange() ? unrolled() : is_sheet() ? slant() : polar();
    return canvas_.svg(title);
  }

  std::string caption() const {
    const ShapeKind kind = deviation_map_.shape.kind;
    return fmt::format("{} {}. Purple is outside or above, teal inside or below{}.",
                       counted(count(deviation_map_.marks), "point"),
                       kind == ShapeKind::line    ? "along the line"
                       : is_flange()              ? "on the plane, unrolled around their circle"
                       : kind == ShapeKind::plane ? "on the plane"
                       : is_sheet()               ? "on the surface, drawn flat"
                                                  : "seen along the axis",
                       known(tolerance_) && !is_sheet() ? "; dashed is the tolerance" : "");
  }

 private:
  double deviation(int mark) const { return deviation_map_.marks[mark].deviation; }

  bool is_sheet() const {
    const ShapeKind kind = deviation_map_.shape.kind;
    return kind == ShapeKind::plane || kind == ShapeKind::paraboloid || kind == ShapeKind::surface;
  }

  void whisker(int mark, const Vector2& foot, const Vector2& tip, double value) {
    const std::string side = value >= 0 ? "above" : "below";
    if (count(shown_) <= 400) canvas_.line(side, foot, tip);
    canvas_.dot(side + (count(shown_) <= 150 ? " dots" : " specks"), tip);
    if (mark != extremes_[0] && mark != extremes_[1]) return;
    const Vector2 at(std::clamp(tip.x(), 60.0, kFormWidth - 60), tip.y() + (tip.y() >= foot.y() ? 7 : -15));
    canvas_.text(at, deviation_map_.id(mark) + " " + style_.number(deviation(mark), Format::fine_length));
  }

  /// A bar that shows the magnification, for so many pixels a metre.
  void ruler(double scale) {
    const double length = style_.fine_factor() * round_down(60 / scale / style_.fine_factor());
    canvas_.line("ruler", {10, 10}, {10 + length * scale, 10});
    canvas_.text({14 + length * scale, 7},
                 fmt::format("{:g} {}", length / style_.fine_factor(), style_.unit(Format::fine_length)), "start");
  }

  void polar() {
    const Vector2 centre(kFormWidth / 2, kFormHeight / 2 + 4);
    const double scale = 36 / reach_;
    const auto radius = [&](double value) { return 86 + scale * value; };
    canvas_.circle("ideal", centre, radius(-middle_));
    for (const double side : {-1.0, 1.0}) {
      canvas_.circle("zone", centre, radius(side * half_));
      if (known(tolerance_)) canvas_.circle("limit", centre, radius(side * tolerance_ / 2));
    }
    canvas_.line("ideal", centre - Vector2(6, 0), centre + Vector2(6, 0));
    canvas_.line("ideal", centre - Vector2(0, 6), centre + Vector2(0, 6));
    if (deviation_map_.shape.kind == ShapeKind::circle) trace(centre, radius(-middle_), scale);
    for (const int mark : shown_) {
      const Vector2 way = deviation_map_.local(mark).head<2>().normalized();
      whisker(mark, centre + radius(-middle_) * way, centre + radius(deviation(mark) - middle_) * way, deviation(mark));
    }
    ruler(scale);
  }

  /// The profile of a circle from each point to the next, without the gap of an arc.
  void trace(const Vector2& centre, double radius, double scale) {
    std::vector<Vector2> profile;
    for (const int mark : shown_) {
      const Vector3 local = deviation_map_.local(mark);
      profile.emplace_back(std::atan2(local.y(), local.x()), radius + scale * deviation(mark));
    }
    std::ranges::sort(profile, {}, [](const Vector2& place) { return place[0]; });
    profile.emplace_back(profile[0] + Vector2(kTurn, 0));
    const auto at = [&](const Vector2& place) -> Vector2 {
      return centre + place[1] * Vector2(std::cos(place[0]), std::sin(place[0]));
    };
    for (int i = 1; i < count(profile); ++i) {
      const Vector2 leg = profile[i] - profile[i - 1];
      const int steps = leg[0] > 1.6 ? 0 : 1 + static_cast<int>(leg[0] / 0.08);
      for (int k = 0; k < steps; ++k)
        canvas_.line("trace", at(profile[i - 1] + leg * k / steps), at(profile[i - 1] + leg * (k + 1) / steps));
    }
  }

  /// From the middle of its extent in the plane.
  Vector2 in_plane(int mark) const {
    return (deviation_map_.local(mark) - (deviation_map_.low + deviation_map_.high) / 2).head<2>();
  }

  /// The points of a plane lie on a narrow ring.
  bool is_flange() const {
    if (deviation_map_.shape.kind != ShapeKind::plane || count(shown_) < 8) return false;
    const auto [inner, outer] = std::ranges::minmax(shown_, {}, [&](int mark) { return in_plane(mark).norm(); });
    return in_plane(inner).norm() > 0.8 * in_plane(outer).norm();
  }

  void unrolled() {
    const double scale = 90 / reach_;
    const auto place = [&](double angle, double value) -> Vector2 {
      return {20 + (kFormWidth - 40) * angle / kTurn, kFormHeight / 2 + 20 + scale * (value - middle_)};
    };
    const Vector2 first = in_plane(shown_[0]);
    const auto angle_of = [&](int mark) {
      const Vector2 own = in_plane(mark);
      return wrap_positive(std::atan2(first.x() * own.y() - first.y() * own.x(), first.dot(own)));
    };
    canvas_.line("ideal", place(0, 0), place(kTurn, 0));
    for (const double side : {-half_, half_})
      canvas_.line("zone", place(0, middle_ + side), place(kTurn, middle_ + side));
    for (const int degrees : {0, 90, 180, 270, 360})
      canvas_.text({place(degrees * kDegree, 0).x(), 34},
                   degrees == 0 ? deviation_map_.id(shown_[0]) : fmt::format("{}°", degrees));
    std::vector<int> around = shown_;
    std::ranges::sort(around, {}, angle_of);
    for (int i = 0; i < count(around); ++i) {
      const int mark = around[i];
      const int next = around[(i + 1) % count(around)];
      const Vector2 tip = place(angle_of(mark), deviation(mark));
      canvas_.line("trace", tip, place(i + 1 < count(around) ? angle_of(next) : kTurn, deviation(next)));
      whisker(mark, place(angle_of(mark), 0), tip, deviation(mark));
    }
    ruler(scale);
  }

  void slant() {
    const Vector3 size = deviation_map_.high - deviation_map_.low;
    const int along = size.x() >= size.y() ? 0 : 1;
    const double unit =
        std::min(290 / (size[along] + 0.45 * size[1 - along] + 1e-12), 130 / (0.55 * size[1 - along] + 1e-12));
    const auto place = [&](const Vector3& local) -> Vector2 {
      const Vector3 from = local - (deviation_map_.low + deviation_map_.high) / 2;
      const double depth = along == 0 ? from.y() : -from.x();
      return Vector2(kFormWidth / 2, kFormHeight / 2 + 4) + unit * Vector2(from[along] + 0.45 * depth, 0.55 * depth);
    };
    const Vector3& low = deviation_map_.low;
    const Vector3& high = deviation_map_.high;
    const std::array<Vector3, 4> corners{low, {high.x(), low.y(), 0}, high, {low.x(), high.y(), 0}};
    for (int k = 0; k < 4; ++k) canvas_.line("ideal", place(corners[k]), place(corners[(k + 1) % 4]));
    const double scale = 48 / std::max(std::abs(middle_) + half_, 1e-12);
    for (const int mark : shown_) {
      const Vector2 foot = place(deviation_map_.local(mark));
      whisker(mark, foot, foot + Vector2(0, scale * deviation(mark)), deviation(mark));
    }
    ruler(scale);
  }

  /// The deviations from a line in space have no sign, and are drawn above it.
  void along() {
    const bool spatial = deviation(extremes_[0]) >= 0;
    const double centre = spatial ? 0 : middle_;
    const double half = spatial ? deviation(extremes_[1]) : half_;
    const double scale = 100 / std::max(reach_, half);
    const auto level = [&](double value) { return kFormHeight / 2 + 4 + scale * (value - centre); };
    const auto rule = [&](const std::string& style, double value) {
      canvas_.line(style, {15, level(value)}, {kFormWidth - 15, level(value)});
    };
    rule("ideal", 0);
    for (const double side : {-1.0, 1.0}) {
      rule("zone", centre + side * half);
      if (known(tolerance_)) rule("limit", centre + side * tolerance_ / 2);
    }
    const double length = std::max(deviation_map_.high.z() - deviation_map_.low.z(), 1e-12);
    for (const int mark : shown_) {
      const double x = 25 + (kFormWidth - 50) * (deviation_map_.local(mark).z() - deviation_map_.low.z()) / length;
      whisker(mark, {x, level(0)}, {x, level(deviation(mark))}, deviation(mark));
    }
    ruler(scale);
  }

  const DeviationMap& deviation_map_;
  double tolerance_;
  const Style& style_;
  Canvas canvas_{kFormWidth, kFormHeight};
  std::vector<int> shown_;
  std::array<int, 2> extremes_{};
  /// The middle and half the range of the deviations, and half of what must fit into the picture.
  double middle_ = 0;
  double half_ = 0;
  double reach_ = 0;
};

}  // namespace

Figure draw_form(const std::string& title, const DeviationMap& deviation_map, double tolerance, const Style& style) {
  FormPlot plot(deviation_map, tolerance, style);
  return {title, plot.caption(), plot.draw(title)};
}

Figure draw_tolerances(const std::vector<CharacteristicResult>& results) {
  std::vector<const CharacteristicResult*> shown;
  for (const CharacteristicResult& result : results) {
    if (known(result.actual) && known(result.plan.upper) && (known(result.plan.lower) || is_zone(result.plan.type)))
      shown.push_back(&result);
  }
  constexpr int kMostRows = 60;
  if (count(shown) > kMostRows) {
    std::ranges::stable_partition(shown, [](const auto* result) { return result->verdict != Conformity::conforms; });
    shown.resize(kMostRows);
  }
  if (shown.empty()) return {};
  const double height = 32 + 17.0 * count(shown);
  Canvas canvas(1000, height);
  const auto x = [](double share) { return 460 + 360 * std::clamp(share, -0.45, 1.45); };
  for (const int side : {0, 1}) {
    canvas.line("limit", {x(side), 4}, {x(side), height - 18});
    canvas.text({x(side), height - 13}, side == 0 ? "lower limit, or perfect" : "upper limit");
  }
  for (int row = 0; row < count(shown); ++row) {
    const CharacteristicResult& result = *shown[row];
    const double lower = is_zone(result.plan.type) ? 0 : result.plan.lower;
    const double y = height - 32 - 17.0 * row;
    const auto at = [&](double value) {
      return Vector2(
          x(((is_zone(result.plan.type) ? std::max(value, 0.0) : value) - lower) / (result.plan.upper - lower)), y);
    };
    const std::string colour = result.verdict == Conformity::conforms    ? "passes"
                               : result.verdict == Conformity::undecided ? "doubt"
                                                                         : "fails";
    canvas.text({8, y - 4},
                fmt::format("{}  {} {}", result.plan.id, name_of(result.plan.type), list_names(result.plan.features)),
                "start");
    canvas.line("sight", {x(-1), y}, {x(2), y});
    if (known(result.uncertainty.below))
      canvas.line(colour + " span", at(result.actual - result.uncertainty.below),
                  at(result.actual + result.uncertainty.above));
    canvas.dot(colour + " dots", at(result.actual));
  }
  return {"Use of the tolerances.", "Each result with its coverage interval. One that crosses a limit decides nothing.",
          canvas.svg("Use of the tolerances"), true};
}

}  // namespace sightline
