#pragma once

#include "core/diagnostics.h"
#include "fitting/axis.h"
#include "fitting/inspection/inspect.h"
#include "io/inspection/plan_file.h"
#include "pipeline/inspection/point_source.h"

// From points and settings to a fit or an inspection, with what its output needs. Commands and sessions share these.

namespace sightline {

/// Where the points of a result came from, and how to show it.
struct Provenance {
  std::vector<std::string> files;
  Diagnostics warnings;
  Unit angle_unit;
  Unit length_unit;
  /// A typical sigma of the result, which decides how many digits it deserves.
  double sigma = 0;
  bool in_metres = true;
  /// The summary of the adjustment that gave the points, if one did.
  std::optional<Summary> adjustment;
  /// The model and serial number of each, as far as they are known.
  std::vector<std::string> instruments;
};

/// `sigma` is a typical one of the result.
Provenance provenance_of(const PointSource& source, const Diagnostics& warnings, double sigma);

/// Allows for an adjustment that failed its global test, with a warning.
void scale_understated(PointSource& source, PointSet& points);

struct FitRun {
  PointSet points;
  ShapeFit fit;
  Provenance from;

  /// Whether the shape is in doubt, or a least-squares fit failed its global test or its Monte Carlo check.
  bool negative() const;
};

struct AxisRun {
  PointSet points;
  AxisFit fit;
  Provenance from;

  /// Whether an axis is poorly determined, or the fit failed its global test or its Monte Carlo check.
  bool negative() const;
};

struct InspectionRun {
  PlanFile plan;
  Inspection inspection;
  Provenance from;
};

/// Takes the overrides of a table, such as `fit`, out of a list.
std::vector<std::string> take_settings(const std::string& table, std::vector<std::string>& overrides);

/// `settings` are assignments such as `fit.criterion=minimum-zone`. These throw InputError and GeometryError.
FitRun run_fit(PointSource source, const std::string& shape, const std::vector<std::string>& settings);
/// Each source after the first is one more axis.
AxisRun run_axis_fit(std::vector<PointSource> sources, const std::vector<std::string>& settings);

PlanFile load_plan(const std::string& path, const std::vector<std::string>& overrides);
InspectionRun run_inspection(PlanFile plan, PointSource source);
/// Without a `measurement`, on the plan's own input.
InspectionRun run_inspection(const std::string& plan_path, const std::string& measurement,
                             const std::vector<std::string>& overrides);

}  // namespace sightline
