#pragma once

#include "pipeline/inspection/runs.h"
#include "report/layout/document.h"

namespace sightline {

// These refer to their argument.

Sheet characteristics_sheet(const InspectionRun& run);
/// How far and which way each feature with a position lies from its place, and what a material condition gave it.
Sheet positions_sheet(const Inspection& inspection);
Sheet features_sheet(const Inspection& inspection);

}  // namespace sightline
