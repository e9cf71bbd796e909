#pragma once

#include "core/numbers.h"

namespace sightline {

/// What is known of the true values of a characteristic in production, before a part is measured.
struct ProcessPrior {
  double mean = kMissing;
  double sigma = kMissing;
  /// How many earlier parts it was taken from; 0 if it was given.
  int parts = 0;

  bool given() const { return known(mean); }
};

}  // namespace sightline
