#pragma once

#include "app/output/document.h"
#include "app/report/plan_view.h"
#include "io/write/output.h"

namespace sightline {

/// One self-contained page. All text is escaped, and the only script that it lets run is the one that sorts its tables.
void write_html(const Document& document, const PlanView& plan, const Style& style, Output& out);

}  // namespace sightline
