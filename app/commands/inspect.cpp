#include "app/commands/command.h"
#include "app/inspection/runs.h"
#include "app/output/publish.h"
#include "core/errors.h"

namespace sightline {
namespace {

struct Arguments {
  std::string plan;
  std::string input;
};

int run(const CommonArguments& common, const Arguments& arguments) {
  PlanFile plan = load_plan(arguments.plan, common.overrides);
  const std::string input = arguments.input.empty() ? plan.input : arguments.input;
  if (input.empty())
    throw InputError(arguments.plan, 0,
                     "no measurement is named; put its file after the plan, or set input in the plan");
  plan.input_overrides.insert(plan.input_overrides.begin(), plan.reading.begin(), plan.reading.end());
  PointSource source = load_points(input, plan.input_overrides, plan.length_unit);
  const InspectionRun result = run_inspection(std::move(plan), std::move(source));
  const int status = publish(common, present(result), result.inspection.verdict != Conformity::conforms);
  return status == kDone && !result.inspection.complete() ? kNotComputed : status;
}

}  // namespace

Command inspect_command() {
  const auto arguments = std::make_shared<Arguments>();
  return {
      .name = "inspect",
      .description = "Run an inspection plan on measured points, and decide whether the part conforms",
      .options = {{"PLAN", &arguments->plan, "", "Features, alignment and tolerances (.toml)"},
                  {"INPUT", &arguments->input, "",
                   "A session, an input or result of adjust, or a file of points; without it, the plan's own", true},
                  {"--temperature", SettingKey{"part.temperature"}, "T", "Of the part, such as \"22.4 degC\""},
                  {"--serial", SettingKey{"part.serial"}, "TEXT", "The part's serial number, for the report"}},
      .run = [arguments](const CommonArguments& common) { return run(common, *arguments); },
      .adjusts = true};
}

}  // namespace sightline
