#pragma once

#include "fitting/fit.h"

// What makes a fit less than it seems. The points are the used ones about their centroid, with the covariances that the
// uncertainties rest on.

namespace sightline {

/// Measured points are never exactly coincident, collinear or coplanar, but they can be so within their errors.
/// Says which, if that leaves the shape without meaning.
std::string degeneracy_of(const PointSet& points, const FitOptions& options, bool given_sigmas);

/// The other causes for which a fit is poorly determined. `tilt_sigma` is the largest of its direction and its angle.
std::vector<std::string> weaknesses_of(const ShapeFit& fit, const PointSet& points, double tilt_sigma);

}  // namespace sightline
