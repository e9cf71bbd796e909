#pragma once

#include <functional>
#include <string>
#include <vector>

#include "core/diagnostics.h"
#include "io/write/json_writer.h"
#include "io/write/output.h"
#include "report/figures/plan_view.h"
#include "report/layout/document.h"
#include "report/layout/style.h"

namespace sightline {

/// All the forms of one result. Each is made only if it is asked for. They refer to the result, which must outlive
/// them.
struct Presentation {
  Style style;
  std::function<Document()> document;
  std::function<PlanView()> plan;
  std::function<void(Output&)> json;
  /// The input files, which no output may replace.
  std::vector<std::string> inputs;
};

/// Writes `report.html`, `result.json` and the CSV tables.
void write_folder(const Presentation& presentation, const std::string& folder);

/// `sightline.NAME/1`: `fields` writes what follows `schema`, `version` and `warnings`.
std::function<void(Output&)> json_document(std::string name, Diagnostics warnings,
                                           std::function<void(JsonWriter&)> fields);

}  // namespace sightline
