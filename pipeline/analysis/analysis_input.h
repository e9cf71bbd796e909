#pragma once

#include "io/text/setting.h"
#include "pipeline/inspection/point_source.h"

// What plan, transform, combine and trend share in reading their files and options.

namespace sightline {

/// Takes the overrides of one table out of the list, and returns that table.
Setting take_table(std::vector<std::string>& overrides, const std::string& name);

/// `[adjustment]` and `[tests]` among some overrides.
AdjustOptions options_in(const std::vector<std::string>& overrides);

template <std::size_t Size>
int choose_among(const Setting& setting, const std::array<std::string_view, Size>& names) {
  return setting.choice({names.begin(), names.end()});
}

/// The points of any result, with what its datum was free in.
struct ResultPoints : PointSource {
  /// None for a table, which does not say, and for a network that is `partly_held`.
  std::optional<Matrix> motions;
  /// It has a defect but cannot shift freely, as with one fixed point.
  bool partly_held = false;
  /// It is an adjustment whose file lacks the correlations.
  bool incomplete = false;

  /// All but the places of instruments, with their correlations if they are at most `most_correlated`.
  PointSet targets(int most_correlated);
};

/// As `load_points`, but a session stays in the frame of its orientation, and a few points of a table may lack sigmas.
ResultPoints load_result(const std::string& path, const std::vector<std::string>& overrides);

/// Looks names, patterns and ranges up among some ids.
PointFinder::Found find_among(std::vector<std::string> ids, const std::vector<std::string>& names);

/// Refuses to write over an input.
void require_new(const std::string& path, const std::vector<std::string>& inputs);

}  // namespace sightline
