#include "app/command.h"
#include "app/option_advice.h"
#include "app/publish.h"
#include "report/inspection/inspection_output.h"

namespace sightline {
namespace {

struct InspectArguments {
  std::string plan;
  std::string input;
};

int run_inspect_command(const CommonArguments& common, const InspectArguments& arguments) {
  InspectionRun result = run_inspection(arguments.plan, arguments.input, common.overrides);
  add_option_advice(result.from.warnings);
  const int status = publish(common, present(result), result.inspection.verdict != Conformity::conforms);
  return status == kDone && !result.inspection.complete() ? kNotComputed : status;
}

}  // namespace

Command inspect_command() {
  const auto arguments = std::make_shared<InspectArguments>();
  return {
      .name = "inspect",
      .description = "Run an inspection plan on measured points, and decide whether the part conforms",
      .options = {{"PLAN", &arguments->plan, "", "Features, alignment and tolerances (.toml)"},
                  {"INPUT", &arguments->input, "",
                   "A session, an input or result of adjust, or a file of points; without it, the plan's own", true},
                  {"--temperature", SettingKey{"part.temperature"}, "T", "Of the part, such as \"22.4 degC\""},
                  {"--serial", SettingKey{"part.serial"}, "TEXT", "The part's serial number, for the report"},
                  {"--earlier", SettingKey{"process.results"}, "DIR,...",
                   "Results of earlier parts, from which the process is learnt for the risks"},
                  {"--instrument", SettingKey{"measurement.instrument"}, "TEXT",
                   "The instrument's model, for the report"},
                  {"--instrument-serial", SettingKey{"measurement.instrument_serial"}, "TEXT", "Its serial number"}},
      .run = [arguments](const CommonArguments& common) { return run_inspect_command(common, *arguments); },
      .adjusts = true};
}

}  // namespace sightline
