#include "pipeline/trend/sigma_spread.h"

#include <fmt/format.h>

#include "core/network.h"
#include "core/text.h"

namespace sightline {

void SigmaSpread::add(const std::string& point, const Vector3& sigmas) {
  Range& range = ranges_[point];
  for (int axis = 0; axis < 3; ++axis) {
    if (!(sigmas[axis] > 0)) continue;
    range.least[axis] = std::min(range.least[axis], sigmas[axis]);
    range.most[axis] = std::max(range.most[axis], sigmas[axis]);
  }
}

void SigmaSpread::warn(Diagnostics& warnings) const {
  constexpr double kWide = 3;
  std::vector<std::string> names;
  double widest = 0;
  for (const auto& [point, range] : ranges_) {
    for (int axis = 0; axis < 3; ++axis) {
      const double ratio = range.most[axis] / range.least[axis];
      if (ratio > kWide) names.push_back(fmt::format("{} {}", point, axis_name(axis)));
      widest = std::max(widest, ratio);
    }
  }
  if (names.empty()) return;
  warnings.add("sigmas_differ", fmt::format("all epochs count alike, but their sigmas differ by a factor of up to "
                                            "{:.0f} in {}; rough epochs can pass for "
                                            "movement or hide it, so leave them out",
                                            widest, list_names(names, 8)));
}

}  // namespace sightline
