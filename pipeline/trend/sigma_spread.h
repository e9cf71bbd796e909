#pragma once

#include <map>
#include <string>
#include <vector>

#include "core/algebra.h"
#include "core/diagnostics.h"
#include "core/numbers.h"

namespace sightline {

/// How far the sigmas of each series differ between its epochs.
class SigmaSpread {
 public:
  /// One epoch of a point. A sigma that is missing or 0 says nothing.
  void add(const std::string& point, const Vector3& sigmas);
  /// Names the series in which they differ by more than a factor of 3.
  void warn(Diagnostics& warnings) const;

 private:
  struct Range {
    Vector3 least = Vector3::Constant(kInfinity);
    Vector3 most = Vector3::Zero();
  };
  std::map<std::string, Range> ranges_;
};

}  // namespace sightline
