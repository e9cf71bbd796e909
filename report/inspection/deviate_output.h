#pragma once

#include "pipeline/inspection/deviate_run.h"
#include "report/presentation.h"

namespace sightline {

/// The whole JSON document, as one value.
void write_result(JsonWriter& json, const DeviateRun& run);

Presentation present(const DeviateRun& run);

}  // namespace sightline
