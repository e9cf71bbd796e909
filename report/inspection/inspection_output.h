#pragma once

#include "io/write/json_writer.h"
#include "pipeline/inspection/runs.h"
#include "report/presentation.h"

namespace sightline {

/// The whole JSON document, as one value.
void write_result(JsonWriter& json, const FitRun& run);
void write_result(JsonWriter& json, const AxisRun& run);
void write_result(JsonWriter& json, const InspectionRun& run);

/// The verdict, with the characteristics that stand against the part.
std::string headline_of(const Inspection& inspection);

Presentation present(const FitRun& run);
Presentation present(const AxisRun& run);
Presentation present(const InspectionRun& run);

}  // namespace sightline
