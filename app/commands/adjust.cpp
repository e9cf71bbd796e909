#include "app/command.h"
#include "app/option_advice.h"
#include "app/publish.h"
#include "core/text.h"
#include "report/adjustment/adjustment_output.h"

namespace sightline {
namespace {

struct AdjustArguments {
  std::string input;
  std::vector<std::string> between;
  std::vector<std::string> angles;
};

/// Each `A,B` becomes a list in a TOML list.
void add_tuples(const std::string& key, const std::vector<std::string>& tuples, std::vector<std::string>& overrides) {
  std::string lists;
  for (const std::string& tuple : tuples) {
    lists += "[";
    for (const std::string& id : split(tuple, ',')) lists += "'''" + id + "''',";
    lists += "],";
  }
  if (!tuples.empty()) overrides.push_back(key + "=[" + lists + "]");
}

int run_adjust_command(const CommonArguments& common, const AdjustArguments& arguments) {
  std::vector<std::string> overrides = common.overrides;
  add_tuples("derived.between", arguments.between, overrides);
  add_tuples("derived.angle", arguments.angles, overrides);
  Adjustment adjustment = adjust_input(arguments.input, overrides);
  add_option_advice(adjustment.solution.warnings);
  return publish(common, present(adjustment), adjustment.solution.negative());
}

}  // namespace

Command adjust_command() {
  const auto arguments = std::make_shared<AdjustArguments>();
  return {.name = "adjust",
          .description = "Adjust a survey: coordinates, uncertainties and quality control",
          .options = {{"INPUT", &arguments->input, "",
                       "A job (.toml), a GNU Gama file (.gkf), a field file, a table of observations, or a stored "
                       "epoch as STORE#N"},
                      {"--between", &arguments->between, "A,B",
                       "Derive the distance, azimuth and relative ellipsoid of two points"},
                      {"--angle", &arguments->angles, "A,B,C", "Derive the angle at B"},
                      {"--covariance", SettingKey{"derived.covariance"}, "ID,...|all",
                       "Give the full covariance of these points, in the JSON and with -o"}},
          .run = [arguments](const CommonArguments& common) { return run_adjust_command(common, *arguments); },
          .adjusts = true};
}

}  // namespace sightline
