#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>

#include "adjust/solution.h"

namespace sightline {

/// A point in the frame of an adjustment, with what its error depends on: `gain` times the errors of some of the
/// adjustment's unknowns, which it shares with other points, plus a part of its own.
struct Location {
  Vector3 position;
  Matrix3 covariance;
  Matrix3 own = Matrix3::Zero();
  std::vector<int> columns;
  Matrix gain = Matrix(3, 0);

  int rays = 0;
  double ray_gap = kMissing;
  double intersection_angle = kMissing;
  /// Of its readings against each other, and against the earlier location if there was one. Significant: they are
  /// not of one point.
  ChiSquareTest test;
};

/// Places new points from the stations of an adjustment, without adjusting again.
///
/// The readings r of a point depend on its place x and on the stations' unknowns u, as r = A x + B u. With the
/// covariance Q of u, they are weighted by (R + B Q Bᵀ)⁻¹. That is one step of a sequential adjustment, so the point
/// and its covariance are those that a full adjustment with this one point added would give, in the same datum.
/// Coordinates must be Cartesian, not those of a map. Not for several threads at once.
class Locator {
 public:
  explicit Locator(std::shared_ptr<const Solution> solution);

  const Solution& solution() const { return *solution_; }

  /// It has a place and an orientation.
  bool is_oriented(const std::string& station) const;

  /// A point of the adjustment itself.
  std::optional<Location> adjusted(const std::string& id) const;

  /// From the network's sights of this point that come from oriented stations. They must be new to the adjustment, and
  /// to `earlier`, which they then improve. Nothing if they do not determine a point in front of the instruments.
  std::optional<Location> locate(const Network& sights, const std::string& id, const Location* earlier = nullptr) const;

  /// The face I direction and zenith angle, and the distance, from an oriented station to a place.
  /// `rise` is the target's height less the instrument's.
  Vector3 readings_to(const std::string& station, const Vector3& position, double rise = 0) const;

  int unknowns() const;
  /// The covariance of all unknowns, scaled like the solution's sigmas, times a vector.
  Vector covariance_times(const Vector& x) const;

 private:
  class Problem;
  /// `kNone` if there is none.
  int point_named(const std::string& id) const;
  int set_of(int station, const std::string* name) const;
  /// The covariance of some unknowns.
  Matrix among(const std::vector<int>& chosen) const;

  std::shared_ptr<const Solution> solution_;
  std::map<std::string, int> points_;
  /// The columns of the covariance that have been asked for.
  mutable std::map<int, Vector> solved_;
};

}  // namespace sightline
