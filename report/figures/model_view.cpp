#include "report/figures/model_view.h"

#include <fmt/format.h>

#include <map>

#include "core/round_numbers.h"
#include "core/text.h"
#include "report/figures/chart.h"
#include "report/figures/svg.h"

namespace sightline {
namespace {

constexpr int kViewWidth = 960;
constexpr int kViewHeight = 520;
constexpr int kModelShades = 12;
constexpr int kMostArrows = 1200;
constexpr double kLongestArrow = 46;
/// From far below the surface to far above it. Orange is kept for what has failed.
constexpr std::array<std::string_view, 8> kDeviationColours{"#004d45", "#01857a", "#2fa99c", "#6cc5ba",
                                                            "#c29bd1", "#a066b5", "#762a83", "#45004f"};

/// A parallel view of a mesh, with z upwards. A place in it is x to the right, y downwards and the depth, in pixels.
class MeshView {
 public:
  MeshView(const TriangleMesh& mesh, const Vector3& towards_eye) : pixels_(1L * kViewWidth * kViewHeight) {
    const Vector3 right = cross(Vector3::UnitZ(), towards_eye).normalized();
    axes_ << right.transpose(), cross(right, towards_eye).transpose(), -towards_eye.transpose();
    Vector3 low = Vector3::Constant(kInfinity);
    Vector3 high = -low;
    for (const Vector3& vertex : mesh.vertices) {
      low = low.cwiseMin(axes_ * vertex);
      high = high.cwiseMax(axes_ * vertex);
    }
    const Vector3 size = (high - low).cwiseMax(1e-12);
    scale_ = std::min((kViewWidth - 2 * kLongestArrow) / size.x(), (kViewHeight - 2.5 * kLongestArrow) / size.y());
    shift_ = Vector3(kViewWidth / 2.0, kViewHeight / 2.0 - 8, 0) - scale_ * (low + high) / 2;
    for (int triangle = 0; triangle < count(mesh.triangles); ++triangle) {
      const auto [a, b, c] = mesh.corners(triangle);
      paint(place(a), place(b), place(c));
    }
  }

  Vector3 place(const Vector3& point) const { return scale_ * (axes_ * point) + shift_; }
  Vector2 way(const Vector3& direction) const { return (axes_ * direction).head<2>(); }

  bool shows(const Vector3& point) const {
    const Vector3 at = place(point);
    if (at.x() < 0 || at.y() < 0 || at.x() >= kViewWidth || at.y() >= kViewHeight) return false;
    return at.z() < pixel(static_cast<int>(at.x()), static_cast<int>(at.y())).depth + 4;
  }

  /// Each row as runs of one shade.
  std::string svg() const {
    std::array<std::string, kModelShades + 1> paths;
    for (int y = 1; y < kViewHeight; ++y) {
      for (int x = 1, start = 1; x < kViewWidth; ++x) {
        const int shade = shade_at(start, y);
        if (x + 1 < kViewWidth && shade_at(x, y) == shade) continue;
        if (shade != kNone) paths[shade] += fmt::format("M{} {}h{}", start, y, x - start);
        start = x;
      }
    }
    std::string group = R"(<g shape-rendering="crispEdges" stroke-width="1.6">)";
    for (int shade = 0; shade <= kModelShades; ++shade)
      group +=
          fmt::format(R"(<path stroke="#{0:x}{0:x}{0:x}" d="{1}"/>)", shade == 0 ? 130 : 186 + 5 * shade, paths[shade]);
    return group + "</g>";
  }

 private:
  struct Pixel {
    double depth = kInfinity;
    Vector3 normal = Vector3::Zero();
  };

  const Pixel& pixel(int x, int y) const { return pixels_[1L * y * kViewWidth + x]; }

  void paint(const Vector3& a, const Vector3& b, const Vector3& c) {
    const Vector3 area = cross(b - a, c - a);
    if (area.z() == 0) return;
    const Vector3 normal = std::copysign(1, -area.z()) * area.normalized();
    const Vector3 low = a.cwiseMin(b).cwiseMin(c).array().ceil();
    const Vector3 high = a.cwiseMax(b).cwiseMax(c);
    for (int y = static_cast<int>(low.y()); y <= high.y(); ++y) {
      for (int x = static_cast<int>(low.x()); x <= high.x(); ++x) {
        const Vector3 from = Vector3(x, y, 0) - a;
        const double u = cross(from, c - a).z() / area.z();
        const double v = cross(b - a, from).z() / area.z();
        const double depth = a.z() + u * (b.z() - a.z()) + v * (c.z() - a.z());
        Pixel& own = pixels_[1L * y * kViewWidth + x];
        if (u >= -1e-9 && v >= -1e-9 && u + v <= 1 + 1e-9 && depth < own.depth) own = {depth, normal};
      }
    }
  }

  /// 0 on an edge or an outline, and none beside the model.
  int shade_at(int x, int y) const {
    const Pixel& own = pixel(x, y);
    for (const Pixel& other : {pixel(x - 1, y), pixel(x, y - 1)}) {
      if (known(own.depth) != known(other.depth)) return 0;
      if (known(own.depth) && (own.normal.dot(other.normal) < 0.88 || std::abs(own.depth - other.depth) > 8)) return 0;
    }
    if (!known(own.depth)) return kNone;
    return 1 + static_cast<int>((kModelShades - 1) * std::clamp(own.normal.dot(Vector3(-0.35, -0.6, -0.72)), 0.0, 1.0));
  }

  Matrix3 axes_;
  double scale_ = 1;
  Vector3 shift_;
  std::vector<Pixel> pixels_;
};

std::vector<int> marks_used(const DeviationMap& deviations) {
  std::vector<int> used;
  for (int mark = 0; mark < count(deviations.marks); ++mark) {
    if (!deviations.marks[mark].rejected) used.push_back(mark);
  }
  return used;
}

/// Of the eight views from the corners of a box, the one that most of these marks face.
Vector3 best_eye(const DeviationMap& deviations, const std::vector<int>& marks) {
  std::vector<Vector3> eyes;
  for (const double z : {0.62, -0.62}) {
    for (const double y : {-0.68, 0.68})
      eyes.insert(eyes.end(), {Vector3(0.4, y, z).normalized(), Vector3(-0.4, y, z).normalized()});
  }
  return std::ranges::max(eyes, {}, [&](const Vector3& eye) {
    return std::ranges::count_if(marks, [&](int mark) { return deviations.marks[mark].normal.dot(eye) > 0.1; });
  });
}

std::string colour_key(double reach, const Style& style) {
  std::string key;
  for (int step = 0; step < count(kDeviationColours); ++step)
    key += fmt::format(R"(<path stroke="{}" stroke-width="9" d="M{} {}h30"/>)", kDeviationColours[step], 60 + 30 * step,
                       kViewHeight - 28);
  for (const int side : {-1, 0, 1})
    key += svg_text(180 + 120 * side, kViewHeight - 9,
                    side == 0 ? "0" : style.quantity(side * reach, Format::fine_length), "label", "middle");
  return key;
}

std::string axes_key(const MeshView& view) {
  std::string key;
  const Vector2 origin(kViewWidth - 50, kViewHeight - 44);
  for (int axis = 0; axis < 3; ++axis) {
    const Vector2 way = view.way(Vector3::Unit(axis));
    key += svg_path("ruler", fmt::format("M{} {}l{:.1f} {:.1f}", origin.x(), origin.y(), 26 * way.x(), 26 * way.y()));
    key += svg_text(origin.x() + 35 * way.x(), origin.y() + 35 * way.y() + 4, std::string(1, "xyz"[axis]), "label",
                    "middle");
  }
  return key;
}

/// It stands outside the material, and points at the surface where material is missing.
std::string deviation_arrow(const Vector2& foot, const Vector2& way, double share) {
  const Vector2 shaft = kLongestArrow * std::abs(share) * way;
  if (shaft.norm() < 5) return fmt::format("M{:.1f} {:.1f}m-1 0a1 1 0 1 0 2 0a1 1 0 1 0-2 0", foot.x(), foot.y());
  const Vector2 tip = share > 0 ? Vector2(foot + shaft) : foot;
  const Vector2 back = (share > 0 ? -4 : 4) * shaft.normalized();
  return fmt::format("M{:.1f} {:.1f}l{:.1f} {:.1f}M{:.1f} {:.1f}L{:.1f} {:.1f}l{:.1f} {:.1f}", foot.x(), foot.y(),
                     shaft.x(), shaft.y(), tip.x() + back.x() - back.y() / 2, tip.y() + back.y() + back.x() / 2,
                     tip.x(), tip.y(), back.x() + back.y() / 2, back.y() - back.x() / 2);
}

}  // namespace

std::vector<Figure> draw_on_model(const TriangleMesh& mesh, const DeviationMap& deviations,
                                  const std::vector<int>& failed, const Style& style) {
  const std::vector<int> used = marks_used(deviations);
  if (used.empty()) return {};
  const auto deviation = [&](int mark) { return deviations.marks[mark].deviation; };
  const auto foot = [&](int mark) -> Vector3 {
    return deviations.marks[mark].position - deviation(mark) * deviations.marks[mark].normal;
  };
  const auto [lowest, highest] = std::ranges::minmax(used, {}, deviation);
  const double reach = std::max({-deviation(lowest), deviation(highest), 1e-9});
  std::vector<int> left = picked(used, thinned(count(used), kMostArrows));
  for (const int mark : picked(failed, thinned(count(failed), 200))) left.push_back(mark);
  left.insert(left.end(), {lowest, highest});
  std::ranges::sort(left);
  left.erase(std::unique(left.begin(), left.end()), left.end());
  const int arrows = count(left);
  std::vector<Figure> figures;
  const auto matters = [&](int mark) {
    return mark == lowest || mark == highest || std::ranges::binary_search(failed, mark);
  };
  while (figures.empty() || (figures.size() < 3 && (10 * count(left) > arrows || std::ranges::any_of(left, matters)))) {
    const MeshView view(mesh, best_eye(deviations, left));
    std::map<int, std::string> paths;
    std::string notes;
    const auto drawn = std::erase_if(left, [&](int mark) {
      if (!view.shows(foot(mark))) return false;
      const Vector2 at = view.place(foot(mark)).head<2>();
      paths[std::clamp(static_cast<int>(4 + 4 * deviation(mark) / reach), 0, 7)] +=
          deviation_arrow(at, view.way(deviations.marks[mark].normal), deviation(mark) / reach);
      if (std::ranges::binary_search(failed, mark))
        notes += svg_path("fails", fmt::format("M{:.1f} {:.1f}m-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0", at.x(), at.y()));
      if (mark == lowest || mark == highest)
        notes += svg_text(at.x(), at.y() + 18,
                          deviations.id(mark) + ": " + style.number(deviation(mark), Format::fine_length),
                          "label strong", "middle");
      return true;
    });
    if (drawn == 0 && !figures.empty()) break;
    std::string svg = begin_svg(kViewWidth, kViewHeight, "Deviations from the model") + view.svg();
    for (const auto& [step, path] : paths)
      svg += fmt::format(R"(<path stroke="{}" stroke-width="1.6" d="{}"/>)", kDeviationColours[step], path);
    figures.push_back(
        {figures.empty() ? "Deviations from the model." : "From another side.",
         fmt::format("{} of {}. Purple arrows show excess material, and teal ones missing material.{}", drawn,
                     counted(count(used), "point"), failed.empty() ? "" : " An orange ring is out of tolerance."),
         svg + notes + colour_key(reach, style) + axes_key(view) + "</svg>", true});
  }
  return figures;
}

Figure draw_histogram(const DeviationMap& deviations, double tolerance, const Style& style) {
  std::vector<double> values;
  for (const int mark : marks_used(deviations))
    values.push_back(deviations.marks[mark].deviation / style.fine_factor());
  if (values.empty()) return {};
  const auto [low, high] = std::ranges::minmax(values);
  const double width = round_down(std::max(high - low, 1e-5) / std::clamp(std::cbrt(count(values)) * 2, 5.0, 30.0));
  const double first = std::floor(low / width);
  Chart::Series bars{.mark = Chart::Mark::bars};
  for (int bin = 0; bin <= std::floor(high / width) - first; ++bin) bars.x.push_back((first + bin + 0.5) * width);
  bars.y.resize(bars.x.size());
  for (const double value : values) ++bars.y[static_cast<int>(std::floor(value / width) - first)];
  Chart chart{"deviation [" + style.unit(Format::fine_length) + "]", "points", {bars}};
  for (const double side : {-tolerance / style.fine_factor(), tolerance / style.fine_factor()}) {
    if (std::abs(side) < 4 * std::max(-low, high))
      chart.series.push_back(
          {side > 0 ? "tolerance" : "", Chart::Mark::dashes, {side, side}, {0, std::ranges::max(bars.y)}, {}, 1});
  }
  return {"Histogram of the deviations.", "", draw_chart(chart), true};
}

}  // namespace sightline
