#pragma once

#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "core/algebra.h"
#include "core/numbers.h"

namespace sightline {

/// Measured points, and what is known of their errors.
struct PointSet {
  std::vector<Vector3> positions;
  /// None: the points are numbered from 1.
  std::vector<std::string> ids;
  /// None if they are unknown, one that all points share, or one for each.
  std::vector<Matrix3> covariances;
  /// Of x, y, z of each point in turn, if they are correlated. `covariances` then repeats its diagonal blocks.
  Matrix joint;
  /// The points were given as x and y only, and z is 0.
  bool planar = false;

  int size() const { return count(positions); }
  std::string id(int point) const { return ids.empty() ? std::to_string(point + 1) : ids[point]; }
  bool has_sigmas() const { return !covariances.empty(); }
  bool correlated() const { return joint.size() > 0; }
  const Matrix3& covariance(int point) const { return covariances[covariances.size() == 1 ? 0 : point]; }

  /// The chosen points, which keep their names.
  PointSet subset(const std::vector<int>& chosen) const;
  /// Sets `joint`, and `covariances` from it.
  void correlate(Matrix matrix);
  /// Adds an independent error to every coordinate.
  void add_variance(double variance);
  void scale_variance(double factor);
  /// Forgets covariances that are all zero: points that were held fixed say nothing of their errors.
  void forget_zero_sigmas();
  /// Projects the points and their errors onto z = 0.
  void drop_heights();
};

/// Returns the points of two sets that share no error. Both must have sigmas or neither, and likewise heights.
PointSet concatenated(const PointSet& first, const PointSet& second);

Vector3 centroid(const std::vector<Vector3>& points);

/// Finds points by name (`P7`), by pattern (`P*`, `B?`, `H[1-4]`) or by range (`P01..P12`). It refers to the set.
class PointFinder {
 public:
  explicit PointFinder(const PointSet& points);

  struct Found {
    /// In the order of the names, and for a pattern in that of the set. None stands twice.
    std::vector<int> points;
    /// The names, patterns and members of ranges for which there is no point.
    std::vector<std::string> missing;
  };
  Found find(const std::vector<std::string>& names) const;

  /// The points with exactly this name.
  std::vector<int> named(std::string_view id) const;

 private:
  const PointSet& points_;
  std::unordered_map<std::string_view, std::vector<int>> by_id_;
};

}  // namespace sightline
