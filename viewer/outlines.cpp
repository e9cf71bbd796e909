#include "viewer/outlines.h"

namespace sightline::viewer {

Matrix3 axes_about(const Vector3& direction) {
  const Vector3 w = direction.norm() > 0 ? direction.normalized() : Vector3::UnitZ();
  const Vector3 u = cross(std::abs(w.y()) < 0.9 ? Vector3::UnitY() : Vector3::UnitX(), w).normalized();
  Matrix3 axes;
  axes << u, cross(w, u), w;
  return axes;
}

void add_outline(Picture& picture, const Outline& outline, const Colour& colour) {
  constexpr int kPieces = 48;
  constexpr int kLines = 6;
  const auto line = [&](const Vector3& from, const Vector3& to) {
    picture.lines.push_back({outline.point + outline.axes * from, outline.point + outline.axes * to, colour});
  };
  const auto around = [](int piece, double radius, double height) {
    return Vector3(radius * std::cos(kTurn * piece / kPieces), radius * std::sin(kTurn * piece / kPieces), height);
  };
  // Circles of these radii at these heights, joined by some lines.
  const auto revolve = [&](const std::vector<Vector2>& profile) {
    for (int k = 0; k < count(profile); ++k) {
      for (int piece = 0; piece < kPieces; ++piece) {
        line(around(piece, profile[k][0], profile[k][1]), around(piece + 1, profile[k][0], profile[k][1]));
        if (k > 0 && piece % 4 == 0)
          line(around(piece, profile[k][0], profile[k][1]), around(piece, profile[k - 1][0], profile[k - 1][1]));
      }
    }
  };
  const Vector3& low = outline.low;
  const Vector3& high = outline.high;
  std::vector<Vector2> profile;
  for (int k = 0; k <= kLines; ++k) {
    const Vector3 part = low + (high - low) * k / kLines;
    if (outline.shape == "plane") {
      line({part.x(), low.y(), 0}, {part.x(), high.y(), 0});
      line({low.x(), part.y(), 0}, {high.x(), part.y(), 0});
    }
    if (outline.shape == "sphere")
      profile.emplace_back(outline.radius * Vector2(std::sin(kPi * k / kLines), std::cos(kPi * k / kLines)));
    if ((outline.shape == "cylinder" || outline.shape == "cone") && k % 2 == 0)
      profile.emplace_back(outline.radius + part.z() * std::tan(outline.half_angle), part.z());
  }
  for (int k = 0; k <= 8; ++k) {
    const Vector2 turn(std::cos(kTurn * k / 8), std::sin(kTurn * k / 8));
    const double rim = std::sqrt(4 * outline.focal_length * std::max(high.z(), 0.0)) * k / 8;
    if (outline.shape == "torus") profile.emplace_back(Vector2(outline.radius, 0) + outline.minor_radius * turn);
    if (outline.shape == "paraboloid") profile.emplace_back(rim, rim * rim / (4 * outline.focal_length));
  }
  const Vector3 semi_axes(outline.radius, outline.minor_radius, 0);
  for (int piece = 0; piece < kPieces && outline.shape == "ellipse"; ++piece)
    line(around(piece, 1, 0).cwiseProduct(semi_axes), around(piece + 1, 1, 0).cwiseProduct(semi_axes));
  if (outline.shape == "circle") profile.emplace_back(outline.radius, 0);
  if (outline.shape == "line" || outline.shape == "cylinder" || outline.shape == "cone")
    line({0, 0, low.z()}, {0, 0, high.z()});
  revolve(profile);
}

}  // namespace sightline::viewer
