#include "app/publish.h"
#include "report/analysis/plan_output.h"

namespace sightline {

Command plan_command() {
  const auto path = std::make_shared<std::string>();
  return {
      .name = "plan",
      .description = "Predict what a set-up will reach, and suggest places for the stations",
      .options = {{"PLAN", path.get(), "", "A .toml file with the points, the stations and the requirement"},
                  {"--suggest", SettingKey{"plan.suggest"}, "trace|determinant|axis",
                   "Move the stations within their regions to minimise this"},
                  {"--tolerance", SettingKey{"requirement.tolerance"}, "LENGTH",
                   "What each target must be known within, such as \"0.1 mm\""},
                  {"--trials", SettingKey{"plan.trials"}, "N", "Simulated adjustments; 0 for none"},
                  {"--alpha", SettingKey{"tests.alpha"}, "P", "The false-alarm rate (0.05)"},
                  {"--power", SettingKey{"tests.power"}, "P", "The chance of finding a detectable movement (0.8)"},
                  {"--threads", SettingKey{"adjustment.threads"}, "N", "Simulations at a time (one for each core)"}},
      .run =
          [path](const CommonArguments& common) {
            const PlanRun run(read_plan_job(*path, common.overrides));
            return publish(common, present(run), !run.met());
          },
      .checks = true};
}

}  // namespace sightline
