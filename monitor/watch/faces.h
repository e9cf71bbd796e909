#pragma once

#include <string>
#include <vector>

#include "core/network.h"
#include "monitor/variance.h"

namespace sightline {

struct FaceScreening {
  /// Of the kind of reading whose faces scatter most, against its sigma.
  Variance variance;
  /// The sights whose faces disagree, as "S1 -> P4".
  std::vector<std::string> rejected;
};

/// Replaces the two faces of each sight by their mean, in which the axis errors cancel.
///
/// The differences between the faces follow each station's collimation, trunnion tilt and index error. A sight that
/// departs from those is dropped whole, since nothing says which face is wrong; with one station that is the only
/// check on a blunder. A sight that lacks a face is corrected by them. `alpha` is the chance of dropping any good one.
FaceScreening mean_faces(Network& network, double alpha);

}  // namespace sightline
