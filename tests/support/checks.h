#pragma once

#include <functional>
#include <string>
#include <vector>

#include "adjust/solution.h"
#include "core/diagnostics.h"
#include "tests/support/simulation.h"

namespace sightline::testing {

/// The seed of a test's run number `run`. SIGHTLINE_SEED=N in the environment gives other ones.
unsigned seed(int run);

/// Adjusted minus true coordinates, after the truth has been fitted to the datum points within the network's defect.
/// The fit never mirrors.
std::vector<Vector3> errors_of(const Simulation& scene, const Solution& solution);

/// The largest of those.
double largest_error(const Simulation& scene, const Solution& solution);

/// eᵀ C⁻¹ e of a point in space.
double squared_sigmas(const Vector3& error, const Matrix3& covariance);

/// The adjustment that starts from the true coordinates.
Solution adjust_from_truth(Simulation scene, const AdjustOptions& options = {});

std::vector<int> rejected_in(const Solution& solution);

const PointResult& point_named(const Solution& solution, const std::string& id);

/// All warnings in one text.
std::string joined(const std::vector<std::string>& lines);
inline std::string joined(const Diagnostics& warnings) { return joined(warnings.messages()); }

/// The message of the exception that a call throws, after "input: " or "geometry: "; "no error" without one.
std::string error_of(const std::function<void()>& call);

struct Moments {
  double mean = 0;
  double sigma = 0;
};
Moments moments_of(const std::vector<double>& values);

}  // namespace sightline::testing
