#pragma once

#include "fitting/solve/least_squares.h"

namespace sightline {

/// The mathematics of one kind of shape. To add a shape, derive from `ShapeModelOf` in a file of fitting/shapes, and
/// give it a line in `kShapes` and in `model_of`.
class ShapeModel {
 public:
  virtual ~ShapeModel() = default;

  /// For each point its distance, the normal at its nearest point, and the derivatives by the parameters.
  virtual void conditions(const Surface& surface, std::span<const Vector3> points, int which,
                          std::span<Condition> results) const = 0;
  /// The distances of the first condition alone.
  virtual void distances(const Surface& surface, std::span<const Vector3> points, std::span<double> results) const = 0;

  /// Those that change it, in ascending order.
  virtual std::vector<int> parameters(bool planar) const = 0;
  /// Surfaces from which to descend, the most promising first. They need no guess, and are meant for a few hundred
  /// points. `most` is a guide to how many.
  virtual std::vector<Surface> starts(const WeightedPoints& cloud, const FitOptions& options, bool planar,
                                      int most) const = 0;

  /// Gives a shape its sizes. It comes with the centre and the direction, counted from the origin of the surface.
  virtual void describe(const Surface& surface, Shape& shape) const = 0;
  /// The inverse: sets the radius and the terms.
  virtual void take_sizes(const Shape& shape, Surface& surface) const { surface.radius = shape.radius; }

  virtual std::optional<Parameter> offset_parameter() const { return kGrowth; }
  virtual void grow(Surface& surface, double amount) const { surface.radius += amount; }
  /// What the terms are multiplied by when u and w change their signs.
  virtual Vector2 reversal() const { return {1, 1}; }
  /// The same surface in its usual sense, if the shape itself decides that.
  virtual std::optional<Surface> upright(const Surface& /*surface*/) const { return std::nullopt; }
  /// Whether points in one plane leave it open.
  virtual bool needs_depth(const FitOptions& /*options*/) const { return false; }
};

/// Builds the batches from `static void Model::measure(surface, local, condition)`. That gets a point in the surface's
/// axes, counted from its centre, and sets the distance, the normal and the derivatives by the radius and the terms.
/// The second condition of a curve is the coordinate along `Model::kSecondAxis`.
template <typename Model>
class ShapeModelOf : public ShapeModel {
 public:
  static constexpr int kSecondAxis = 2;

  void conditions(const Surface& surface, std::span<const Vector3> points, int which,
                  std::span<Condition> results) const final {
    for (std::size_t i = 0; i < points.size(); ++i) {
      const Vector3 arm = surface.axes.transpose() * points[i];
      Condition& result = results[i];
      result.gradient.tail<3>().setZero();
      if (which == 0) {
        Model::measure(surface, arm - surface.centre, result);
        result.distance -= surface.standoff;
      } else {
        result.distance = (arm - surface.centre)[Model::kSecondAxis];
        result.normal = Vector3::Unit(Model::kSecondAxis);
      }
      result.gradient.head<3>() = -result.normal;
      result.gradient[kTiltU] = result.normal.z() * arm.x() - result.normal.x() * arm.z();
      result.gradient[kTiltV] = result.normal.z() * arm.y() - result.normal.y() * arm.z();
    }
  }

  void distances(const Surface& surface, std::span<const Vector3> points, std::span<double> results) const final {
    for (std::size_t i = 0; i < points.size(); ++i) {
      Condition result;
      Model::measure(surface, surface.axes.transpose() * points[i] - surface.centre, result);
      results[i] = result.distance - surface.standoff;
    }
  }

 private:
  ShapeModelOf() = default;
  friend Model;
};

/// Of a shape that `is_fitted`.
const ShapeModel& model_of(ShapeKind kind);

/// A point as seen from the w axis: its distance, and the unit vector towards it.
struct Radial {
  explicit Radial(const Vector3& local)
      : reach(std::sqrt(square(local.x()) + square(local.y()))),
        outward(reach > 0 ? Vector3(local.x() * (1 / reach), local.y() * (1 / reach), 0) : Vector3::UnitX()) {}

  double reach;
  Vector3 outward;
};

/// The condition of a cylinder about the w axis, which is also the radial one of a circle.
inline void measure_radially(const Surface& surface, const Vector3& local, Condition& result) {
  const Radial radial(local);
  result.distance = radial.reach - surface.radius;
  result.normal = radial.outward;
  result.gradient[kGrowth] = -1;
}

}  // namespace sightline
