#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "core/algebra.h"
#include "core/numbers.h"

// Geometric elements, and how one is to be fitted to points.

namespace sightline {

enum class ShapeKind : std::uint8_t {
  point,
  line,
  plane,
  circle,
  sphere,
  cylinder,
  cone,
  torus,
  ellipse,
  paraboloid,
  /// Of free form. Nothing is fitted to its points, which are compared with a model or with nominal points.
  surface
};

/// What a shape stands for when it is related to other elements.
enum class StandsFor : std::uint8_t { centre, axis, plane };

struct ShapeTraits {
  std::string_view name;
  /// What the width of its minimum zone is called.
  std::string_view form;
  StandsFor stands_for = StandsFor::centre;
  bool directed = true;
  /// 0 for a point, 1 for a curve and 2 for a surface.
  int dimensions = 2;
  bool curved = true;
  /// It has one diameter, and so can be inscribed or circumscribed.
  bool sized = false;
};

/// In the order of `ShapeKind`. The mathematics of each is one file of fitting/shapes.
inline constexpr auto kShapes = std::to_array<ShapeTraits>({
    {.name = "point", .directed = false, .dimensions = 0, .curved = false},
    {.name = "line", .form = "straightness", .stands_for = StandsFor::axis, .dimensions = 1, .curved = false},
    {.name = "plane", .form = "flatness", .stands_for = StandsFor::plane, .curved = false},
    {.name = "circle", .form = "roundness", .dimensions = 1, .sized = true},
    {.name = "sphere", .form = "sphericity", .directed = false, .sized = true},
    {.name = "cylinder", .form = "cylindricity", .stands_for = StandsFor::axis, .sized = true},
    {.name = "cone", .form = "conicity", .stands_for = StandsFor::axis},
    {.name = "torus", .form = "form"},
    {.name = "ellipse", .form = "form", .dimensions = 1},
    {.name = "paraboloid", .form = "form", .stands_for = StandsFor::axis},
    {.name = "surface", .directed = false, .curved = false},
});
inline constexpr auto kShapeNames = [] {
  std::array<std::string_view, kShapes.size()> names;
  std::ranges::transform(kShapes, names.begin(), &ShapeTraits::name);
  return names;
}();

constexpr const ShapeTraits& traits(ShapeKind kind) { return kShapes[static_cast<int>(kind)]; }
constexpr std::string_view name_of(ShapeKind kind) { return traits(kind).name; }
constexpr bool is_fitted(ShapeKind kind) { return !traits(kind).form.empty(); }
constexpr bool is_curved(ShapeKind kind) { return traits(kind).curved; }
constexpr bool has_diameter(ShapeKind kind) { return traits(kind).sized; }
constexpr bool has_direction(ShapeKind kind) { return traits(kind).directed; }
constexpr bool is_axial(ShapeKind kind) { return traits(kind).stands_for == StandsFor::axis; }
constexpr bool is_central(ShapeKind kind) { return traits(kind).stands_for == StandsFor::centre; }
/// A closed curve in a plane.
constexpr bool is_ring(ShapeKind kind) { return traits(kind).dimensions == 1 && is_curved(kind); }

/// What a shape does not have is missing.
struct Shape {
  ShapeKind kind = ShapeKind::point;
  /// The centre; the vertex of a paraboloid; or the place on the line, plane or axis that is nearest to the centroid
  /// of the points.
  Vector3 point = Vector3::Constant(kMissing);
  /// The unit normal or axis. That of a cone or a paraboloid points to its opening.
  Vector3 direction = Vector3::Constant(kMissing);
  /// Of a cone: at `point`. Of a torus: that of its centre line. Of an ellipse: the semi-major axis.
  double radius = kMissing;
  double half_angle = kMissing;
  /// The radius of a torus's tube, or the semi-minor axis of an ellipse.
  double minor_radius = kMissing;
  double focal_length = kMissing;
  Vector3 major_direction = Vector3::Constant(kMissing);
  Vector3 apex = Vector3::Constant(kMissing);
  Vector3 focus = Vector3::Constant(kMissing);
};

/// A number of a shape that does not change with its pose.
struct ShapeSize {
  std::string_view key;
  double Shape::* member;
  bool angular = false;
};
inline constexpr auto kShapeSizes = std::to_array<ShapeSize>({{"radius", &Shape::radius},
                                                              {"half_angle", &Shape::half_angle, true},
                                                              {"minor_radius", &Shape::minor_radius},
                                                              {"focal_length", &Shape::focal_length}});

enum class Criterion : std::uint8_t { least_squares, minimum_zone, inscribed, circumscribed };
inline constexpr std::array<std::string_view, 4> kCriterionNames{"least-squares", "minimum-zone", "inscribed",
                                                                 "circumscribed"};
constexpr std::string_view name_of(Criterion criterion) { return kCriterionNames[static_cast<int>(criterion)]; }

/// Which coordinate of a line in the plane is in error: both, only y, or only x.
enum class Regression : std::uint8_t { orthogonal, y_on_x, x_on_y };
inline constexpr std::array<std::string_view, 3> kRegressionNames{"orthogonal", "y-on-x", "x-on-y"};

struct FitOptions {
  ShapeKind shape = ShapeKind::plane;
  Criterion criterion = Criterion::least_squares;
  Regression regression = Regression::orthogonal;
  /// Held fixed if given. The radius is that of the surface itself, after `offset`.
  double radius = kMissing;
  std::optional<Vector3> direction;
  /// How far the measured points lie outside the surface: positive on a shaft, negative in a bore.
  double offset = 0;
  double sigma_offset = 0;
  /// Roughly where the direction points, and so the outside of a plane. Without it the largest component is positive.
  std::optional<Vector3> facing;
  /// Weight least squares by the covariances. The uncertainties follow from those either way.
  bool weighted = true;
  /// Scale the given sigmas by sigma0.
  bool a_posteriori = false;
  bool reject_outliers = false;
  /// The chance that a set without outliers loses a point, and the false-alarm rate of the global test.
  double alpha = 0.05;
  /// The coverage probability of expanded uncertainties.
  double confidence = 0.95;
  /// Check the uncertainties by propagating distributions.
  bool monte_carlo = false;
  /// Of every simulation; 0 for as many as suit the number of points.
  int trials = 0;
  /// Of a paraboloid; held fixed if given.
  double focal_length = kMissing;
};

}  // namespace sightline
