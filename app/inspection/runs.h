#pragma once

#include "app/inspection/point_source.h"
#include "app/output/presentation.h"
#include "fitting/axis.h"
#include "fitting/inspection/inspect.h"
#include "io/inspection/plan_file.h"
#include "io/write/json_writer.h"

// From points and settings to a fit or an inspection, with what its output needs. Commands and sessions share these.

namespace sightline {

/// Where the points of a result came from, and how to show it.
struct Provenance {
  std::vector<std::string> files;
  std::vector<std::string> warnings;
  Style style;
  /// Of the adjustment that gave the points; empty for none.
  std::string adjustment;
};

struct FitRun {
  PointSet points;
  ShapeFit fit;
  Provenance from;
};

struct AxisRun {
  PointSet points;
  AxisFit fit;
  Provenance from;
};

struct InspectionRun {
  PlanFile plan;
  Inspection inspection;
  Provenance from;
};

/// Takes the overrides of the table `fit` out of a list.
std::vector<std::string> take_fit_settings(std::vector<std::string>& overrides);

/// `settings` are assignments such as `fit.criterion=minimum-zone`. These throw InputError and GeometryError.
FitRun run_fit(PointSource source, const std::string& shape, const std::vector<std::string>& settings);
/// Each source after the first is one more axis.
AxisRun run_axis_fit(std::vector<PointSource> sources, const std::vector<std::string>& settings);

PlanFile load_plan(const std::string& path, const std::vector<std::string>& overrides);
InspectionRun run_inspection(PlanFile plan, PointSource source);

/// The whole JSON document, as one value.
void write_result(JsonWriter& json, const FitRun& run);
void write_result(JsonWriter& json, const AxisRun& run);
void write_result(JsonWriter& json, const InspectionRun& run);

/// The verdict, with the characteristics that stand against the part.
std::string headline_of(const Inspection& inspection);

Presentation present(const FitRun& run);
Presentation present(const AxisRun& run);
Presentation present(const InspectionRun& run);

}  // namespace sightline
