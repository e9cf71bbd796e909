#include "viewer/solids.h"

#include "core/round_numbers.h"
#include "viewer/outlines.h"

namespace sightline::viewer {
namespace {

/// Beyond these numbers, shapes are coarser or plain lines.
constexpr int kMostFine = 1500;
constexpr int kMostSolid = 30000;

double shade(const Vector3& normal) { return 0.78 + 0.22 * std::abs(normal.dot(Vector3(0.3, -0.5, 0.81))); }

class Builder {
 public:
  Builder(const Stage& stage, bool all_triangles) : stage_(stage), all_triangles_(all_triangles) {}

  void line(const Vector3& from, const Vector3& to, const Colour& colour, bool thick) {
    if (!thick && !all_triangles_) return solids.lines.push_back({from - stage_.centre, to - stage_.centre, colour});
    const double radius = stage_.size * (thick ? 1.6e-3 : 3e-4);
    cone(from, to, {radius, radius}, colour, thick ? 8 : 3);
  }

  void cone(const Vector3& from, const Vector3& to, const Vector2& radii, const Colour& colour, int sides) {
    const Matrix3 axes = axes_about(to - from);
    surface(1, sides, colour, [&](int end, double angle) {
      const Vector3 normal = axes * Vector3(std::cos(angle), std::sin(angle), 0);
      return std::pair(Vector3((end == 0 ? from : to) + radii[end] * normal), normal);
    });
  }

  void ellipsoid(const Vector3& centre, const Matrix3& axes, const Colour& colour, int rings) {
    surface(rings, 2 * rings, colour, [&](int ring, double angle) {
      const double down = kPi * ring / rings;
      const Vector3 offset =
          axes * Vector3(std::sin(down) * std::cos(angle), std::sin(down) * std::sin(angle), std::cos(down));
      return std::pair(Vector3(centre + offset), offset.normalized());
    });
  }

  void principal_rings(const Vector3& centre, const Matrix3& axes, const Colour& colour, int pieces) {
    for (int k = 0; k < 3; ++k) {
      const auto at = [&](int i) -> Vector3 {
        return centre + std::cos(kTurn * i / pieces) * axes.col(k) +
               std::sin(kTurn * i / pieces) * axes.col((k + 1) % 3);
      };
      for (int i = 0; i < pieces; ++i) line(at(i), at(i + 1), colour, false);
    }
  }

  void pointer(Picture::Pointer one, double magnification, bool fine) {
    const Vector3 vector = magnification * one.vector;
    if (one.arrives) one.from -= vector;
    if (!fine || !one.head || !(vector.norm() > 0)) return line(one.from, one.from + vector, one.colour, fine);
    const double head = std::min(0.02 * stage_.size, 0.45 * vector.norm());
    const Vector3 neck = one.from + vector - head * vector.normalized();
    cone(one.from, neck, Vector2::Constant(head / 9), one.colour, 8);
    cone(neck, neck + 1e-3 * head * vector.normalized(), {0, head / 3}, one.colour, 10);
    cone(neck, one.from + vector, {head / 3, 0}, one.colour, 10);
  }

  /// `relief` is how much a second light darkens them, where their colour means nothing.
  void faces(const std::vector<Picture::Face>& all, double relief = 0) {
    for (const auto& [corners, colour] : all) {
      const double light =
          1 - relief * std::abs(cross(corners[1] - corners[0], corners[2] - corners[0]).normalized().x());
      solids.add_triangle(corners[0] - stage_.centre, corners[1] - stage_.centre, corners[2] - stage_.centre,
                          light * colour);
    }
  }

  Solids solids;

 private:
  /// `at(row, angle)` gives a place and its normal.
  template <typename Function>
  void surface(int last_row, int sides, const Colour& colour, const Function& at) {
    const int first = count(solids.vertices);
    for (int row = 0; row <= last_row; ++row) {
      for (int side = 0; side < sides; ++side) {
        const auto [place, normal] = at(row, kTurn * side / sides);
        solids.vertices.emplace_back(place - stage_.centre);
        solids.colours.emplace_back(colour * shade(normal));
        if (row == 0) continue;
        const int here = first + row * sides + side;
        const int next = first + row * sides + (side + 1) % sides;
        solids.triangles.insert(solids.triangles.end(),
                                {{here - sides, next - sides, next}, {here - sides, next, here}});
      }
    }
  }

  const Stage& stage_;
  bool all_triangles_;
};

}  // namespace

Stage::Stage(const std::vector<Picture>& pictures) {
  Vector3 low = Vector3::Constant(kInfinity);
  Vector3 high = -low;
  const auto include = [&](const Vector3& place) {
    low = low.cwiseMin(place);
    high = high.cwiseMax(place);
  };
  std::vector<double> semi_axes;
  double longest = 0;
  int crowd = 1;
  for (const Picture& picture : pictures) {
    for (const Picture::Marker& marker : picture.markers) include(marker.position);
    for (const Picture::Line& line : picture.lines) include(line.to);
    for (const Picture::Face& face : picture.model) std::ranges::for_each(face.corners, include);
    for (const Picture::Ellipsoid& one : picture.ellipsoids) semi_axes.push_back(one.axes.colwise().norm().maxCoeff());
    for (const Picture::Pointer& one : picture.pointers)
      longest = std::max(longest, one.vector.norm() * (one.head && picture.model.empty() ? 1 : 2));
    crowd = std::max(crowd, count(picture.ellipsoids));
  }
  centre = (low + high) / 2;
  size = (high - low).norm() > 0 ? (high - low).norm() : 1;
  reach = ((high - low) / 2).cwiseMax(1e-3 * size);
  double most = 0.16 * size / longest;
  if (!semi_axes.empty())
    most = std::min({most, std::min(0.022, 0.2 / std::sqrt(crowd)) * size / median(semi_axes),
                     0.1 * size / std::ranges::max(semi_axes)});
  magnification = known(most) ? round_down(std::clamp(most, 1.0, 1e7)) : 1;
}

void Solids::add_triangle(const Vector3& a, const Vector3& b, const Vector3& c, const Colour& colour) {
  triangles.emplace_back(count(vertices), count(vertices) + 1, count(vertices) + 2);
  vertices.insert(vertices.end(), {a, b, c});
  colours.insert(colours.end(), 3, colour * shade(cross(b - a, c - a).normalized()));
}

Solids solids_of(const Picture& picture, const Stage& stage, const Look& look, bool all_triangles) {
  Builder builder(stage, all_triangles);
  for (const Picture::Line& line : picture.lines) {
    if (look.lines || line.thick) builder.line(line.from, line.to, line.colour, line.thick);
  }
  const bool fine = count(picture.ellipsoids) <= kMostFine;
  for (int i = 0; look.ellipsoids && i < count(picture.ellipsoids); ++i) {
    const Picture::Ellipsoid& one = picture.ellipsoids[i];
    const Matrix3 axes = look.magnification * one.axes;
    if (one.solid) builder.ellipsoid(one.centre, axes, one.colour, fine ? 10 : 3);
    if (!one.solid || fine)
      builder.principal_rings(one.centre, 1.01 * axes, one.solid ? kBlue : one.colour, fine ? 28 : 8);
  }
  for (const Picture::Pointer& pointer : picture.pointers)
    builder.pointer(pointer, look.magnification, count(picture.pointers) <= kMostFine);
  for (int i = 0; look.strain && i < count(picture.edges); ++i)
    builder.line(picture.edges[i].from, picture.edges[i].to, picture.edges[i].colour, picture.edges[i].thick);
  if (look.strain) builder.faces(picture.faces);
  if (look.model) builder.faces(picture.model, 0.07);
  for (const Picture::Failure& failure : picture.failures)
    builder.pointer({failure.place + failure.outward, -failure.outward, kOrange}, 1, true);
  for (int i = 0; all_triangles && i < std::min(count(picture.markers), kMostSolid); ++i) {
    const Picture::Marker& marker = picture.markers[i];
    builder.ellipsoid(marker.position, Matrix3::Identity() * stage.size * (marker.symbol <= Symbol::dot ? 2e-3 : 6e-3),
                      marker.colour, 2);
  }
  return std::move(builder.solids);
}

}  // namespace sightline::viewer
