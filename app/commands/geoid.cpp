#include "app/command.h"
#include "app/publish.h"
#include "report/analysis/geoid_output.h"

namespace sightline {
namespace {

struct GeoidArguments {
  std::string data;
  std::string save;
};

int run_geoid_command(const CommonArguments& common, const GeoidArguments& arguments) {
  const GeoidRun run = run_geoid(arguments.data, common.overrides);
  if (!arguments.save.empty()) save_geoid(run, arguments.save);
  return publish(common, present(run), run.negative());
}

}  // namespace

Command geoid_command() {
  const auto arguments = std::make_shared<GeoidArguments>();
  return {.name = "geoid",
          .description = "Make a local geoid from gravity anomalies, deflections of the vertical and geoid heights",
          .options = {{"DATA", &arguments->data, "",
                       "A table id,x,y with any of n, xi, eta and dg, and their sigma_n and so on"},
                      {"--at", SettingKey{"geoid.places"}, "PLACES", "Predict at these places, a table id,x,y"},
                      {"--grid", SettingKey{"geoid.grid"}, "LENGTH", "Predict on a grid of this spacing"},
                      {"--save", &arguments->save, "FILE", "Save the model, for the setting earth.geoid"},
                      {"--sigma", SettingKey{"geoid.sigma"}, "GRAVITY",
                       "Of the covariance function: the sigma of an anomaly, such as \"8 mGal\""},
                      {"--depth", SettingKey{"geoid.depth"}, "LENGTH", "Of the covariance function: its depth"},
                      {"--keep-blunders", SettingKey{"geoid.keep_blunders"}, "",
                       "Name the values that disagree, but use them"}},
          .run = [arguments](const CommonArguments& common) { return run_geoid_command(common, *arguments); },
          .checks = true};
}

}  // namespace sightline
