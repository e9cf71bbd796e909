#pragma once

#include "app/output/presentation.h"
#include "app/pipeline.h"

namespace sightline {

Presentation present(const EpochPair& pair);

/// `sightline.compare/1`.
void write_json(const EpochPair& pair, Output& out);

}  // namespace sightline
