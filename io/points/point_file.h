#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/diagnostics.h"
#include "core/inspection_plan.h"
#include "core/point_set.h"
#include "core/units.h"
#include "io/text/text_file.h"

namespace sightline {

/// The points that a measuring program took on one feature. Its name stands for them all.
struct ProbedFeature {
  std::string name;
  std::vector<int> points;
  /// Of the probe whose centres they are; 0 if they lie on the surface.
  double probe_radius = 0;
  AirSide side = AirSide::unknown;
  /// Of a plane: the normal that points out of the material.
  std::optional<Vector3> facing;
};

/// The points of a file, in metres.
struct PointFile {
  PointSet points;
  /// For each point, or none: whether it is only the place of an instrument.
  std::vector<bool> stations;
  /// For each point, or none: the target that it is a place of, and the axis that it turned about.
  std::vector<std::string> targets;
  std::vector<std::string> axes;
  /// The unit that the file was written in.
  Unit length_unit;
  /// False for an adjustment in which nothing gave a length.
  bool in_metres = true;
  /// The sigma0 of an adjustment that failed its global test, if its sigmas were not scaled by it; otherwise 1.
  double understated = 1;
  std::vector<std::string> files;
  Diagnostics warnings;
  /// For each point, or none: the unit normal of the surface there.
  std::vector<Vector3> normals;
  std::vector<ProbedFeature> probed;
  /// The model and the serial number of each instrument, as far as the input tells them.
  std::vector<std::string> instruments;
};

/// Reads a table, bare `x y z` lines, a PLY or PCD cloud, QIF results, a field file of coordinates, or the JSON of an
/// adjustment, recognised by content. Gives nothing for an input that has to be adjusted first. Of the overrides, the
/// length unit, the `decoding_keys` and the covariance count. With `repeats` a name may stand twice. Throws InputError.
std::optional<PointFile> read_point_file(const std::string& path, const std::vector<std::string>& overrides,
                                         bool repeats = false);

/// Gives the points the covariance of their coordinates, from its rows: those of x, y, z of each point, or of x, y.
void set_covariance(const std::vector<double>& matrix, PointSet& points);

}  // namespace sightline
