#include "adjust/start/three_point_pose.h"

#include "core/numbers.h"

namespace sightline {
namespace {

using Polynomial = std::vector<double>;

Polynomial times(const Polynomial& a, const Polynomial& b) {
  Polynomial result(a.size() + b.size() - 1, 0.0);
  for (int i = 0; i < count(a); ++i) {
    for (int j = 0; j < count(b); ++j) result[i + j] += a[i] * b[j];
  }
  return result;
}

void add(Polynomial& sum, double factor, const Polynomial& term) {
  for (int i = 0; i < count(term); ++i) sum[i] += factor * term[i];
}

}  // namespace

std::vector<Similarity> three_point_poses(const std::array<Vector3, 3>& directions,
                                          const std::array<Vector3, 3>& points) {
  const double side_12 = (points[1] - points[2]).squaredNorm();
  const double side_02 = (points[0] - points[2]).squaredNorm();
  const double side_01 = (points[0] - points[1]).squaredNorm();
  if (cross(points[1] - points[0], points[2] - points[0]).squaredNorm() <= 1e-10 * side_01 * side_02) return {};
  const double cos_12 = directions[1].dot(directions[2]);
  const double cos_02 = directions[0].dot(directions[2]);
  const double cos_01 = directions[0].dot(directions[1]);

  // s² q(v) = side_02, and u = n(v) / d(v).
  const double k = (side_12 - side_01) / side_02;
  const Polynomial q{1, -2 * cos_02, 1};
  const Polynomial n{k + 1, -2 * k * cos_02, k - 1};
  const Polynomial d{2 * cos_01, -2 * cos_12};
  Polynomial quartic = times(n, n);
  add(quartic, 1, times(d, d));
  add(quartic, -2 * cos_01, times(n, d));
  add(quartic, -side_01 / side_02, times(q, times(d, d)));

  std::vector<Similarity> poses;
  for (const double v : real_roots(quartic)) {
    const double q_at = 1 + v * (v - 2 * cos_02);
    // d vanishes for a symmetric view, so u comes from its own law of cosines, and the third picks the root.
    const double half = std::sqrt(std::max(0.0, square(cos_01) - 1 + q_at * side_01 / side_02));
    const auto misfit = [&](double u) {
      return std::abs(u * u + v * v - 2 * u * v * cos_12 - q_at * side_12 / side_02);
    };
    const double least = std::min(misfit(cos_01 + half), misfit(cos_01 - half));
    for (const double u : {cos_01 + half, cos_01 - half}) {
      if (v <= 0 || u <= 0 || q_at <= 0 || misfit(u) > least + 1e-4 * q_at) continue;
      const double s = std::sqrt(side_02 / q_at);
      poses.push_back(fit_similarity({s * directions[0], u * s * directions[1], v * s * directions[2]},
                                     {points.begin(), points.end()}, {}));
    }
  }
  return poses;
}

}  // namespace sightline
