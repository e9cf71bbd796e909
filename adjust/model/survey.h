#pragma once

#include "adjust/model/earth.h"

namespace sightline {

/// What stays the same throughout an adjustment.
struct Survey {
  const Network& network;
  const AdjustOptions& options;
  Earth earth;
};

}  // namespace sightline
