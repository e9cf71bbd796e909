#pragma once

#include <span>
#include <vector>

#include "core/gravity_field.h"

namespace sightline {

/// The covariance function of the disturbing potential T, from which those of all quantities follow by differentiation.
///
/// It is a sum of reciprocal distances, Σ wⱼ / √(Δx² + Δy² + (z + z' + Dⱼ)²), and so is harmonic in both points. Each
/// layer j is three times as deep as the one before, and has 3^−decay times its variance of gravity.
struct PotentialCovariance {
  static constexpr int kLayers = 5;

  /// Of a gravity anomaly.
  double sigma_gravity = kMissing;
  /// Of the first layer: about twice the depth of the shallowest masses.
  double depth = kMissing;
  /// 2 for masses that are scattered at random, and 1 for Kaula's rule.
  double decay = kMissing;
};

/// A quantity at a place, in the units of N and its slopes: a gravity anomaly counts divided by normal gravity.
struct Functional {
  Vector2 place;
  FieldQuantity quantity = FieldQuantity::n;
};

inline double in_slope_units(FieldQuantity quantity) { return quantity == FieldQuantity::dg ? 1 / kNormalGravity : 1; }

class FieldKernel {
 public:
  explicit FieldKernel(const PotentialCovariance& function);

  double operator()(const Functional& first, const Functional& second) const;
  /// The lower triangle of the covariance matrix.
  Matrix among(std::span<const Functional> all) const;

 private:
  using Layers = Eigen::Array<double, PotentialCovariance::kLayers, 1>;
  Layers depths_;
  Layers weights_;
};

/// The trend is the harmonic function a + b x + c y + d z: a bias and a tilt of the geoid, and a bias of gravity.
inline constexpr int kTrendTerms = 4;

/// What each term adds to a functional, in sigmas of the terms' priors. Those are as wide as the whole Earth's field,
/// so that they matter only where the data say nothing.
Eigen::RowVector4d trend_row(const Functional& functional, const Vector2& centre);

}  // namespace sightline
