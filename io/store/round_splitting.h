#pragma once

#include <vector>

#include "core/sighting.h"

namespace sightline {

/// Splits the sightings of a file into the rounds in which they were measured, by their times.
///
/// Rounds end at the pauses, if the sightings between those cover most of the targets; so the two faces, and the
/// stations of a traverse, stay together. Where rounds follow each other without a pause, one ends before a target is
/// read again. Numbered sets belong to one round unless five minutes lie between them. The file's order is kept if it
/// is that of the measuring, even if its clock jumped. Sightings without any time are one round.
std::vector<std::vector<Sighting>> split_into_rounds(std::vector<Sighting> sightings);

}  // namespace sightline
