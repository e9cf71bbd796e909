#pragma once

#include "fitting/deviations.h"
#include "fitting/noise.h"

namespace sightline {

/// The uncertainty of the width F of a zone, from simulated errors e of its measured values y.
///
/// Noise widens a zone, the more so the more points lie near its edge, and a plain standard deviation would claim too
/// much. So the errors are added once more: F(y ± e) − F(y) has the standard deviation s, and a mean Δ that tells how
/// crowded the edge is. The interval reaches up by k s, and down by k s and a multiple of Δ for the widening. F is a
/// seminorm, so that no form is widened by more than F(e): its quantile bounds the way down, and is exact for a perfect
/// part.
///
/// The points cannot tell whether those near the edge are on it or a sigma inside. So the stated coverage holds over
/// many parts, and for one given form within a few per cent.
class ZoneErrors {
 public:
  explicit ZoneErrors(const Deviations& measured);

  /// Returns the part of the change of the width that is linear in the errors.
  double add(const Vector& errors);
  Uncertainty uncertainty(double confidence) const;

 private:
  ZoneGauge gauge_;
  Vector values_;
  double width_;
  /// For each draw F(e); and F(y + e) − F(y), then F(y − e) − F(y).
  std::vector<double> noise_widths_;
  std::vector<double> changes_;
};

/// The uncertainty of the form of points about their surface. They lie about its origin, and have covariances.
Uncertainty form_uncertainty(const Surface& surface, const PointSet& points, const FitOptions& options);

}  // namespace sightline
