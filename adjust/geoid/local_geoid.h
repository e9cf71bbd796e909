#pragma once

#include <memory>

#include "adjust/geoid/field_collocation.h"
#include "adjust/solution.h"
#include "core/diagnostics.h"
#include "core/geoid_grid.h"

namespace sightline {

struct GeoidOptions {
  /// What is missing is estimated.
  PotentialCovariance covariance;
  bool reject_blunders = true;
  /// The chance that values without a blunder lose one.
  double alpha = 0.001;
};

struct CheckedValue : FieldValue {
  /// The value less what the others predict for it; missing if nothing checks it.
  Estimate miss;
  bool blunder = false;
};

/// A value of each `FieldQuantity`.
using FieldEstimates = std::array<Estimate, kFieldQuantities>;

/// The gravity field of a small region, from any mixture of its quantities at one level.
class LocalGeoid {
 public:
  /// Throws GeometryError for too few values, or for too many.
  LocalGeoid(const std::vector<FieldValue>& given, const GeoidOptions& options);

  std::vector<FieldEstimates> predict(const std::vector<Vector2>& places) const;
  /// Fine enough for interpolation, over the box from `low` to `high`.
  GeoidGrid grid(const Vector2& low, const Vector2& high) const;

  std::vector<CheckedValue> values;
  PotentialCovariance covariance;
  /// The middle of the values, and each quantity of the trend there.
  Vector2 centre;
  FieldEstimates trend;
  /// Whether the values determine the level of each quantity. If not, its sigma is as wide as the whole Earth's field.
  std::array<bool, kFieldQuantities> determined{};
  /// The root mean square of the misses, in their sigmas. If it is above 1, all sigmas are multiplied by it.
  double left_out_ratio = kMissing;
  /// A value that misses by more sigmas is a blunder.
  double limit = 0;
  Diagnostics warnings;

 private:
  void solve(const FieldData& all, const GeoidOptions& options);
  /// A blunder can make its neighbour look worse than itself, so each that is out is tested again. True if one was
  /// good.
  bool readmit(const FieldData& all);
  void find_undetermined(const FieldData& data);
  double sigma_scale() const { return std::fmax(1, left_out_ratio); }

  std::shared_ptr<const FieldCollocation> collocation_;
};

}  // namespace sightline
