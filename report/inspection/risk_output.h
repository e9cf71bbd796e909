#pragma once

#include "io/write/json_writer.h"
#include "pipeline/inspection/runs.h"
#include "report/layout/document.h"

namespace sightline {

/// The fields `probability_conforming` and, with a process, `risk`.
void write_risk(JsonWriter& json, const CharacteristicResult& result);

/// It refers to the run.
Sheet risks_sheet(const InspectionRun& run);

/// The densities of the characteristics whose verdict is least certain.
std::vector<Figure> risk_figures(const InspectionRun& run);

/// Such as "80.5 %" or "> 99.99 %"; empty if it is missing.
std::string percentage(double probability);

}  // namespace sightline
