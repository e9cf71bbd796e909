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
  /// Further files for the folder, by their names.
  std::vector<std::pair<std::string, std::function<void(Output&)>>> files;
};

/// Writes `report.html`, `result.json` the CSV tables and the further files.
void write_folder(const Presentation& presentation, const std::string& folder);

/// Puts an error in the place of an earlier run's report and JSON, if the folder has them, and removes the tables that
/// earlier runs wrote. A table stays if it has been edited since, or is among the `inputs`.
void write_failed_run(const std::string& message, const std::function<void(Output&)>& json, const std::string& folder,
                      const std::vector<std::string>& inputs);

/// `sightline.NAME/1`: `fields` writes what follows `schema`, `version` and `warnings`.
std::function<void(Output&)> json_document(std::string name, Diagnostics warnings,
                                           std::function<void(JsonWriter&)> fields);

}  // namespace sightline
