#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "core/algebra.h"
#include "core/numbers.h"

// Geometric elements, and how one is to be fitted to points.

namespace sightline {

enum class ShapeKind : std::uint8_t { point, line, plane, circle, sphere, cylinder, cone };
inline constexpr std::array<std::string_view, 7> kShapeNames{"point",  "line",     "plane", "circle",
                                                             "sphere", "cylinder", "cone"};
constexpr std::string_view name_of(ShapeKind kind) { return kShapeNames[static_cast<int>(kind)]; }

constexpr bool has_radius(ShapeKind kind) { return kind >= ShapeKind::circle; }
constexpr bool has_direction(ShapeKind kind) { return kind != ShapeKind::point && kind != ShapeKind::sphere; }
/// Whether it stands for a straight line, or for a single place, when it is related to other elements.
constexpr bool is_axial(ShapeKind kind) { return kind == ShapeKind::line || kind >= ShapeKind::cylinder; }
constexpr bool is_central(ShapeKind kind) { return !is_axial(kind) && kind != ShapeKind::plane; }

struct Shape {
  ShapeKind kind = ShapeKind::point;
  /// The centre, or the place on the line, plane or axis that is nearest to the centroid of the points.
  Vector3 point = Vector3::Constant(kMissing);
  /// The unit normal or axis. That of a cone points to its opening.
  Vector3 direction = Vector3::Constant(kMissing);
  /// Of a cone: at `point`.
  double radius = kMissing;
  double half_angle = kMissing;
};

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
};

}  // namespace sightline
