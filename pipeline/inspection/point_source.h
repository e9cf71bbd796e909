#pragma once

#include <memory>

#include "adjust/live/alignment.h"
#include "adjust/solution.h"
#include "fitting/inspection/inspect.h"
#include "io/points/point_file.h"
#include "pipeline/survey/part_frame.h"

namespace sightline {

/// The points of any input that `fit` and `inspect` take. Those of an adjustment get their correlations when they are
/// chosen, since the whole matrix may be far too large.
struct PointSource : PointFile {
  std::shared_ptr<const Solution> solution;
  /// For each point, its index in the solution.
  std::vector<int> adjusted;
  std::optional<Unit> angle_unit;
  /// Of a session that was aligned: the points that make the part's frame, and how. The points are in that frame.
  std::vector<int> anchors;
  FrameRule frame;
  /// Why a session's points are not in the part's frame, although it was aligned.
  std::string frame_error;
  /// What the session's frame has scaled the points by, and what it doubts.
  PartTemperature part;
  Suspicion suspicion;

  /// Takes the points into a session's frame, and tests that against its nominals. Throws GeometryError.
  void align(const Setting& settings, const std::vector<Note>& notes, const Nominals& nominals);

  /// The names, with those of probed features replaced by the names of their points.
  std::vector<std::string> point_names(const std::vector<std::string>& names) const;
  /// The feature on which a point was probed, or null.
  const ProbedFeature* probed_at(int point) const;
  /// The points that these names, patterns and ranges find, or all without names. The place of an instrument is found
  /// only by its own name. Throws GeometryError for a name that finds nothing.
  std::vector<int> find(const std::vector<std::string>& names) const;
  /// Takes the places of instruments out of a list of points, unless they are named.
  void drop_stations(std::vector<int>& chosen, const std::vector<std::string>& names) const;
  /// With their correlations, or with a warning that they are too many for those.
  PointSet choose(const std::vector<int>& chosen);
};

/// Reads a file of points, or reads and adjusts a survey. `unit` is that of a file of points, unless the overrides name
/// one. With `repeats` a name may stand twice. Throws InputError and GeometryError.
PointSource load_points(const std::string& path, const std::vector<std::string>& overrides,
                        const std::optional<Unit>& unit = std::nullopt, bool repeats = false);

PointSource points_of(std::shared_ptr<const Solution> solution);

}  // namespace sightline
