#pragma once

#include "fitting/inspection/inspect.h"
#include "report/layout/style.h"

namespace sightline {

inline Format format_of(const Characteristic& characteristic) {
  return characteristic.type == Measurand::angle ? Format::angle : Format::length;
}

/// Of a zone, as the drawing states it: without a bonus.
inline double stated_tolerance(const CharacteristicResult& result) {
  const Characteristic& plan = result.plan;
  return known(result.stated_tolerance) ? result.stated_tolerance
         : is_zone(plan.type)           ? plan.upper
                                        : plan.upper - plan.lower;
}

/// The requirement as a drawing writes it: `⌀20 +0.2/0`, or a tolerance frame such as `⌖|⌀0.1 Ⓜ|A|B`.
std::string callout_of(const CharacteristicResult& result, const Style& style);

/// Such as "position of H3".
std::string subject_of(const Characteristic& characteristic);

}  // namespace sightline
