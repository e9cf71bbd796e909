#pragma once

#include "io/write/output.h"
#include "report/figures/plan_view.h"
#include "report/layout/document.h"

namespace sightline {

/// One self-contained page. All text is escaped, and the only script that it lets run is the one that sorts its tables.
void write_html(const Document& document, const PlanView& plan, const Style& style, Output& out);

}  // namespace sightline
