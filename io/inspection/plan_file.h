#pragma once

#include <functional>

#include "core/diagnostics.h"
#include "core/inspection_plan.h"
#include "core/units.h"
#include "io/text/setting.h"

namespace sightline {

struct PlanFile {
  InspectionPlan plan;
  /// The measurement that the plan names; empty for none.
  std::string input;
  /// Of the bare numbers of the plan, of its nominals and of a file of points.
  std::optional<Unit> length_unit;
  std::optional<Unit> angle_unit;
  /// What the report says of the part, by label.
  std::vector<std::pair<std::string, std::string>> details;
  std::vector<std::string> files;
  Diagnostics warnings;
  /// The overrides that are not the plan's own, and so are meant for the measurement.
  std::vector<std::string> input_overrides;
  /// How the plan says that files are read, as overrides for the measurement.
  std::vector<std::string> decoding;
  /// What the plan says of the instrument; empty for nothing.
  std::string instrument;
  std::string instrument_serial;
  /// Of the targets, for the features that state none; missing if the plan does not say.
  double offset = kMissing;
  /// Results of earlier parts, or folders that hold them.
  std::vector<std::string> earlier_results;
};

/// Reads an inspection plan with its nominals. `check` throws ValueError for a fit that cannot be made, whatever the
/// points. Throws InputError.
PlanFile read_plan(const std::string& path, const std::vector<std::string>& overrides,
                   const std::function<void(const FitOptions&)>& check);

/// The temperature and expansion in a table `[part]`, with their sigmas. Throws InputError.
PartTemperature read_part_temperature(const Setting& table);

}  // namespace sightline
