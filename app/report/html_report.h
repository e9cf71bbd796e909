#pragma once

#include "app/output/document.h"
#include "app/report/plan_view.h"
#include "io/write/output.h"

namespace sightline {

/// One self-contained page with no script. All text is escaped.
void write_html(const Document& document, const PlanView& plan, const Style& style, Output& out);

}  // namespace sightline
