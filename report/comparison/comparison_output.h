#pragma once

#include "pipeline/comparison.h"
#include "report/presentation.h"

namespace sightline {

Presentation present(const EpochPair& pair);

/// `sightline.compare/1`.
void write_json(const EpochPair& pair, Output& out);

}  // namespace sightline
