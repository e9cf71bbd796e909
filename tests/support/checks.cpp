#include "tests/support/checks.h"

#include <cstdlib>

#include "adjust/adjust.h"
#include "core/ellipsoid.h"
#include "core/errors.h"
#include "core/similarity.h"

namespace sightline::testing {

unsigned seed(int run) {
  const char* offset = std::getenv("SIGHTLINE_SEED");
  return run + 1 + (offset != nullptr ? 100000 * std::stoi(offset) : 0);
}

std::vector<Vector3> errors_of(const Simulation& scene, const Solution& solution) {
  const Summary& summary = solution.summary;
  std::vector<Vector3> from;
  std::vector<Vector3> to;
  for (int p = 0; p < count(scene.truth); ++p) {
    const PointResult& point = solution.points[p];
    if (!point.datum) continue;
    from.push_back(restricted(scene.truth[p], point.axes));
    to.push_back(restricted(point.position, point.axes));
  }
  Similarity motion =
      from.empty() ? Similarity() : fit_similarity(from, to, {summary.free_rotations > 1, summary.free_scale});
  if (!from.empty() && summary.free_rotations == 0 && !summary.free_scale) {
    motion = {};
    for (int i = 0; i < count(from); ++i) motion.shift += (to[i] - from[i]) / count(from);
  }
  std::vector<Vector3> errors;
  errors.reserve(scene.truth.size());
  for (int p = 0; p < count(scene.truth); ++p)
    errors.push_back(restricted(solution.points[p].position - motion(scene.truth[p]), solution.points[p].axes));
  return errors;
}

double largest_error(const Simulation& scene, const Solution& solution) {
  double largest = 0;
  for (const Vector3& error : errors_of(scene, solution))
    largest = std::max(largest, error.allFinite() ? error.norm() : kInfinity);
  return largest;
}

double squared_sigmas(const Vector3& error, const Matrix3& covariance) {
  return error.dot(Vector3(solve_square(covariance, error)));
}

Solution adjust_from_truth(Simulation scene, const AdjustOptions& options) {
  scene.give_all();
  return adjust(std::move(scene.network), options);
}

std::vector<int> rejected_in(const Solution& solution) {
  std::vector<int> rejected;
  for (int i = 0; i < count(solution.observations); ++i) {
    if (solution.observations[i].status == Status::rejected) rejected.push_back(i);
  }
  return rejected;
}

const PointResult& point_named(const Solution& solution, const std::string& id) {
  return solution.points.at(solution.network.find_point(id));
}

std::string joined(const std::vector<std::string>& lines) {
  std::string text;
  for (const std::string& line : lines) text += line + "\n";
  return text;
}

std::string error_of(const std::function<void()>& call) {
  try {
    call();
  } catch (const InputError& error) {
    return std::string("input: ") + error.what();
  } catch (const ValueError& error) {
    return std::string("value: ") + error.what();
  } catch (const GeometryError& error) {
    return std::string("geometry: ") + error.what();
  }
  return "no error";
}

Moments moments_of(const std::vector<double>& values) {
  Moments moments;
  for (const double value : values) moments.mean += value / count(values);
  for (const double value : values) moments.sigma += square(value - moments.mean) / (count(values) - 1);
  moments.sigma = std::sqrt(moments.sigma);
  return moments;
}

}  // namespace sightline::testing
