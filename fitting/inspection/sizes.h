#pragma once

#include "fitting/deviations.h"
#include "fitting/inspection/aligned_part.h"

namespace sightline {

// Features of size: bores and shafts, balls, and slots and keys, which are the median of two planes.

/// How far a feature is from the size that the condition names, within its limits (ISO 2692). The size is that of the
/// gauge about its own axis, so an error of form takes from the bonus. 0 if no condition applies.
/// Throws GeometryError if it has no size, or if the plan does not say where its material is.
double bonus_of(const Feature& feature, const MaterialCondition& condition, const InspectionPlan& plan);

/// That of the feature, or else that of the circles which it passes through.
AirSide side_of(const InspectionPlan& plan, const std::string& id);

/// Two points that lie opposite each other, as indices of contacts. Those of a slot are in its first and second plane.
using OpposedPair = std::array<int, 2>;

/// Throws GeometryError if it is no feature of size, or has no opposed points.
std::vector<OpposedPair> opposed_pairs(const Feature& feature, const AlignedPart& part);

/// The two-point sizes of ISO 14405-1: the fitted size and the deviations of both points. So a pair that is not exactly
/// opposed errs only by the change of the form between the two places.
Vector two_point_sizes(const Feature& feature, const std::vector<OpposedPair>& pairs, const AlignedPart& part);

}  // namespace sightline
