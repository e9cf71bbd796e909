#pragma once

#include "fitting/inspection/aligned_part.h"

namespace sightline {

/// The frame in which the zones of a position or a profile lie, and how they may still move.
struct ZoneFrame {
  /// From the frame of the points to that of the nominals, with every datum at its place.
  Similarity motion;
  /// What no datum holds. The centre is missing if any will do.
  Freedom free{Vector3::Constant(kMissing), Matrix(6, 0)};
  /// The same, with what only datums at a material condition hold; and the play that those have in their gauges.
  Freedom shifting = free;
  Tethers tethers;
  bool ambiguous = false;
  bool suspect = false;
};

/// That of a characteristic's datums, or of the alignment, or none at all. What the datums leave free starts at
/// `guess`. Throws GeometryError.
ZoneFrame frame_of(const Characteristic& characteristic, const AlignedPart& part, const Similarity& guess);

/// The frame of the points themselves, in which a datum axis or plane at a material condition has its play.
ZoneFrame frame_about(const Feature& datum, const MaterialCondition& condition, const InspectionPlan& plan);

/// Leaves only the motions within the planes that have this normal.
void keep_to_section(const Vector3& normal, ZoneFrame& frame);

/// The vectors from a plane, an axis or a centre. A ring with a direction stands for its axis.
GapFunction gaps_about(Shape shape);

/// Several functions as one, each for so many of the points and with its weight.
struct WeightedGaps {
  GapFunction gaps;
  int points = 0;
  double weight = 1;
};
GapFunction joined_gaps(std::vector<WeightedGaps> parts);

}  // namespace sightline
