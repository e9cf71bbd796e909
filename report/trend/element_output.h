#pragma once

#include "io/write/json_writer.h"
#include "monitor/series/trend_analysis.h"
#include "report/layout/document.h"

namespace sightline {

/// The fields `strain` and `sigma_strain`.
void write_plan_strain(JsonWriter& json, const PlanStrain& strain);
/// The fields `nodes`, `triangles` and `joints`.
void write_elements(JsonWriter& json, const ElementField& field);

/// The joints, and the strain of each triangle. They refer to the field.
void add_element_sheets(const ElementField& field, Document& document);

std::vector<Figure> element_figures(const TrendAnalysis& analysis, const ElementField& field);

}  // namespace sightline
