#include "app/option_advice.h"
#include "app/publish.h"
#include "pipeline/analysis/combine_run.h"
#include "report/analysis/combine_output.h"

namespace sightline {
namespace {

int run_combine_command(const CommonArguments& common, const CombineRequest& request) {
  if (!request.export_to.empty()) {
    ExportedBlock exported = export_block(request, common.overrides);
    add_option_advice(exported.warnings);
    return publish(common, present_export(exported.block, request.export_to, exported.warnings, exported.files));
  }
  CombineRun result = run_combine(request, common.overrides);
  add_option_advice(result.combination.warnings);
  return publish(common, present(result.combination, result.length_unit, result.files), result.combination.negative());
}

}  // namespace

Command combine_command() {
  const auto arguments = std::make_shared<CombineRequest>();
  return {
      .name = "combine",
      .description = "Join surveys on their shared points",
      .options =
          {{"BLOCKS", &arguments->inputs, "", "Saved blocks, or inputs of adjust"},
           {"--shared", &arguments->shared, "ID,...", "Names or patterns of the points that join blocks (all targets)"},
           {"--export", &arguments->export_to, "FILE", "Save one survey as a block, reduced to its shared points"},
           {"--bare", &arguments->bare, "", "Save the reduced equations alone, without observations and local points"},
           {"--prior", &arguments->priors, "RESULT", "An earlier result, which is updated"},
           {"--control", &arguments->control, "POINTS", "Points that must not change, but whose uncertainty counts"},
           {"--alpha", SettingKey{"tests.alpha"}, "P", "The false-alarm rate (0.05)"}},
      .run = [arguments](const CommonArguments& common) { return run_combine_command(common, *arguments); },
      .adjusts = true};
}

}  // namespace sightline
