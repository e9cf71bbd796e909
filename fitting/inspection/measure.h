#pragma once

#include "fitting/deviations.h"
#include "fitting/inspection/placed_zones.h"
#include "fitting/inspection/sizes.h"

namespace sightline {

/// One characteristic on one part.
struct Measure {
  /// Of a zone, only the first measure has it.
  double value = kMissing;
  std::optional<Deviations> zone;
  /// A distance or an angle folds back where this vector is zero, and is not linear near there.
  Vector3 fold = Vector3::Constant(kMissing);
  /// Of a position: from the nominal to the actual, in the part's frame.
  Vector3 offset = Vector3::Constant(kMissing);
  /// The surface from which the zone's deviations count, about the feature's origin, if there is one to draw.
  std::optional<Surface> surface;
  /// It rests on a feature that could be quite another shape.
  bool ambiguous = false;
  /// It rests on a suspect point, or on a frame that is in doubt.
  bool suspect = false;
  /// Under a material condition: what that adds to the tolerance, and the feature's size.
  double bonus = kMissing;
  double size = kMissing;
  /// Of a position or a profile.
  std::shared_ptr<const PlacedZones> placed;
  /// Of a two-point size. The width of its zone is the distance of the extreme size from `base`, which lies far beyond
  /// the other extreme, because noise makes both more extreme in the same way.
  std::vector<OpposedPair> pairs;
  double base = kMissing;
};

/// Measures a characteristic as ISO 1101 defines it. With `first`, the part is that of an earlier measure, moved a
/// little. Throws GeometryError, naming the feature and the cause.
Measure measure(const Characteristic& characteristic, const AlignedPart& part, const Measure* first = nullptr);

}  // namespace sightline
