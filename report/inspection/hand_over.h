#pragma once

#include "io/write/output.h"
#include "pipeline/inspection/runs.h"
#include "report/layout/document.h"

namespace sightline {

// An inspection in the forms that a customer's quality system takes. Both are in the plan's units.

/// The characteristics in the manner of form 3 of AS9102.
Sheet first_article_sheet(const InspectionRun& run);

/// A QIF 3.0 document with the features, the characteristics and their results, in the part's frame.
void write_qif(const InspectionRun& run, Output& out);

/// What the plan says of the part under a label such as "Serial"; empty for nothing.
std::string part_detail(const InspectionRun& run, std::string_view label);

}  // namespace sightline
