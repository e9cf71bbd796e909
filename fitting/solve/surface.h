#pragma once

#include <span>
#include <vector>

#include "core/shapes.h"

namespace sightline {

/// The ways in which a surface can change: shifts along its own axes, tilts of its direction towards the first and the
/// second of them, growth of its radius, and its two further terms.
enum Parameter : std::uint8_t {
  kShiftU,
  kShiftV,
  kShiftW,
  kTiltU,
  kTiltV,
  kGrowth,
  kFirstTerm,
  kSecondTerm,
  kParameters
};
using SurfaceStep = Eigen::Matrix<double, kParameters, 1>;
using NormalMatrix = Eigen::Matrix<double, kParameters, kParameters>;

/// One equation that a point on a surface meets.
struct Condition {
  /// Signed, positive outside.
  double distance = 0;
  /// Its gradients: by the point, in the surface's axes, and by the parameters.
  Vector3 normal;
  SurfaceStep gradient;
};

class ShapeModel;

/// A shape as the solvers see it, among points whose centroid is the origin. It tilts about that origin, so that a tilt
/// hardly moves a shallow arc whose axis is far away, and no pose is special.
struct Surface {
  ShapeKind kind = ShapeKind::plane;
  /// Columns u, v, w; w is the direction.
  Matrix3 axes = Matrix3::Identity();
  /// In those axes.
  Vector3 centre = Vector3::Zero();
  double radius = 0;
  /// What else describes it, such as the angle of a cone. Its file in fitting/shapes says what they are.
  Vector2 terms = Vector2::Zero();
  /// A line or a ring that keeps to its plane, whose normal is v for the line.
  bool planar = false;
  /// How far the points stand off a shape whose parallel surfaces are of another kind, as those of an ellipse are.
  double standoff = 0;

  const ShapeModel& model() const;
  Vector3 direction() const { return axes.col(2); }
  bool is_spatial_line() const { return kind == ShapeKind::line && !planar; }
  /// Two for a curve in space: across and across for a line, radial and out of plane for a ring.
  int conditions() const { return !planar && traits(kind).dimensions == 1 ? 2 : 1; }
  /// How many of them count towards its form.
  int form_conditions() const { return is_spatial_line() ? 2 : 1; }
  /// The parameter that adds the same amount to every distance, if there is one.
  std::optional<Parameter> offset_parameter() const;

  Condition condition(const Vector3& point, int which = 0) const;
  /// The first condition; for a line in space the distance from it.
  double deviation(const Vector3& point) const;
  void deviations(std::span<const Vector3> points, std::span<double> values) const;
  /// The nearest point of the surface or curve.
  Vector3 foot(const Vector3& point) const;

  Surface moved(const SurfaceStep& step) const;
  Surface moved(Parameter parameter, double amount) const { return moved(amount * SurfaceStep::Unit(parameter)); }
  /// The same with the opposite direction.
  Surface reversed() const;
  /// Among points whose centroid is at `origin`, and with `offset` taken off along the normals.
  Shape shape(const Vector3& origin, double offset) const;
};

/// The inverse of `Surface::shape`, without an offset. A size that the shape lacks makes the distances missing.
Surface surface_of(const Shape& shape, const Vector3& origin);

/// The parameters that a fit with these options determines.
std::vector<int> free_parameters(const Surface& surface, const FitOptions& options);

/// The part of a vector that is at right angles to a unit vector.
inline Vector3 across(const Vector3& vector, const Vector3& unit) { return vector - vector.dot(unit) * unit; }

/// Right-handed axes whose third is this direction.
Matrix3 axes_along(const Vector3& direction);

/// The root mean square distance from the origin.
double spread_of(const std::vector<Vector3>& points);

/// At most `most` indices below `total`, spread over all of them but in no fixed stride.
std::vector<int> thinned(int total, int most);

template <typename Value>
std::vector<Value> picked(const std::vector<Value>& all, const std::vector<int>& chosen) {
  std::vector<Value> part;
  part.reserve(chosen.size());
  for (const int index : chosen) part.push_back(all[index]);
  return part;
}

}  // namespace sightline
