#pragma once

#include <functional>
#include <string>
#include <vector>

#include "app/output/document.h"
#include "app/output/style.h"
#include "app/report/plan_view.h"
#include "io/write/output.h"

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

/// The readable summary or the JSON document, on stdout.
void print(const Presentation& presentation, bool json);

/// Says that there is no result: as JSON on stdout if that was asked for, and in the place of an earlier run's report
/// and JSON in `folder`, so that nobody takes those for this run's.
void publish_error(const std::string& message, int status, bool json, const std::string& folder);

}  // namespace sightline
