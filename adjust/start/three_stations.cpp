#include "adjust/start/three_stations.h"

#include "adjust/model/bearing.h"
#include "adjust/start/consensus.h"
#include "core/rays.h"

namespace sightline {
namespace {

using Directions = std::vector<std::array<double, 3>>;

/// A row for each target, whose product with the second and third station's coordinates is 0 if its lines meet.
Matrix concurrence(const Directions& directions, const Vector2& orientations) {
  Matrix conditions(count(directions), 4);
  for (int i = 0; i < count(directions); ++i) {
    const double a = directions[i][0];
    const double b = directions[i][1] + orientations[0];
    const double c = directions[i][2] + orientations[1];
    conditions.row(i) << std::sin(a - c) * std::cos(b), -std::sin(a - c) * std::sin(b), std::sin(b - a) * std::cos(c),
        -std::sin(b - a) * std::sin(c);
  }
  return conditions;
}

Vector best_stations(const Matrix& conditions) {
  return spectrum(inner_product(conditions, conditions)).vectors.col(0);
}

/// The orientations, up to half a turn, at which the lines meet better than at the grid points around.
std::vector<Vector2> grid_minima(const Directions& directions) {
  constexpr int kSteps = 60;
  Matrix miss(kSteps, kSteps);
  for (int i = 0; i < kSteps * kSteps; ++i) {
    const Matrix conditions =
        concurrence(directions, Vector2(i % kSteps, i / kSteps) * kPi / kSteps);  // NOLINT(bugprone-integer-division)
    miss(i % kSteps, i / kSteps) = product(conditions, best_stations(conditions)).norm();
  }
  std::vector<Vector2> minima;
  for (int i = 0; i < kSteps; ++i) {
    for (int j = 0; j < kSteps; ++j) {
      const double around = std::min({miss((i + 1) % kSteps, j), miss((i + kSteps - 1) % kSteps, j),
                                      miss(i, (j + 1) % kSteps), miss(i, (j + kSteps - 1) % kSteps)});
      if (miss(i, j) <= around) minima.emplace_back(Vector2(i, j) * kPi / kSteps);
    }
  }
  return minima;
}

double score_of(const Directions& directions, const StationTriple& triple) {
  std::vector<double> misfits;
  for (const std::array<double, 3>& target : directions) {
    std::vector<Ray> rays;
    rays.reserve(3);
    for (int s = 0; s < 3; ++s) {
      rays.push_back(
          {{triple.position[s].x(), triple.position[s].y(), 0}, direction_at(target[s] + triple.orientation[s])});
    }
    const Vector3 point = meet_rays(rays).point;
    for (const Ray& ray : rays) misfits.push_back(angle_between(point - ray.origin, ray.direction));
  }
  return robust_score(misfits);
}

/// Lines do not tell front from back: tries each station turned by half a turn.
StationTriple facing_targets(const Directions& directions, const Vector2& orientations, const Vector& stations) {
  StationTriple best{.score = kInfinity};
  for (const double sign : {1.0, -1.0}) {
    const Vector scaled = sign * stations / stations.head<2>().norm();
    for (const Vector2& turn : {Vector2(0, 0), Vector2(kPi, 0), Vector2(0, kPi), Vector2(kPi, kPi)}) {
      StationTriple triple{{Vector2::Zero(), scaled.head<2>(), scaled.tail<2>()},
                           {0, orientations[0] + turn[0], orientations[1] + turn[1]}};
      triple.score = score_of(directions, triple);
      if (triple.score < best.score) best = triple;
    }
  }
  return best;
}

}  // namespace

std::vector<StationTriple> station_triples(const Directions& directions) {
  if (count(directions) < 5) return {};
  std::vector<StationTriple> triples;
  for (const Vector2& start : grid_minima(directions)) {
    const Vector first = best_stations(concurrence(directions, start));
    const Refinement refined = refine(
        [&](const Vector& x, std::vector<double>& misfits) {
          const Vector miss = product(concurrence(directions, start + x.head<2>()), (first + x.tail<4>()).normalized());
          misfits.insert(misfits.end(), miss.begin(), miss.end());
        },
        6, false);
    const StationTriple triple = facing_targets(directions, start + refined.x.head<2>(), first + refined.x.tail<4>());
    const auto same = [&](const StationTriple& other) {
      return (other.position[1] - triple.position[1]).norm() + (other.position[2] - triple.position[2]).norm() < 0.01;
    };
    if (known(triple.score) && std::ranges::none_of(triples, same)) triples.push_back(triple);
  }
  std::ranges::stable_sort(triples, {}, &StationTriple::score);
  const double limit = triples.empty() ? 0 : triples.front().score + 3;
  std::erase_if(triples, [&](const StationTriple& triple) { return triple.score > limit; });
  return triples;
}

}  // namespace sightline
