#pragma once

#include "adjust/model/earth.h"

namespace sightline {

/// What stays the same throughout an adjustment.
struct Survey {
  const Network& network;
  const AdjustOptions& options;
  Earth earth;

  bool expects_blunders() const { return options.snoop || options.loss != Loss::squared; }
};

}  // namespace sightline
