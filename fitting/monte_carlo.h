#pragma once

#include <functional>

#include "fitting/fit.h"

namespace sightline {

/// The results for a set of points. The second argument is a standard normal value, for an input that is no point.
using Evaluation = std::function<Vector(const PointSet&, double)>;

/// The results of trials on points with simulated errors, a row for each that succeeds. With `dof`, the sigmas were
/// estimated, and the errors follow Student's distribution.
Matrix simulate(const PointSet& points, const Evaluation& measure, int trials, int dof);

/// Sums up trials, and compares them with the stated intervals. `vectors` are the first rows of results that have three
/// components, and share their tolerance.
MonteCarlo validate(const Matrix& results, int trials, const Vector& values, const Vector& sigma,
                    const Vector& expanded, const std::vector<int>& vectors, double confidence);

/// As many as were asked for, or else up to `most`, and fewer as the work of one trial grows.
int trials_for(const FitOptions& options, const PointSet& points, int most);

/// What to tell the user if the check fails.
std::string disagreement(const MonteCarlo& check);

}  // namespace sightline
