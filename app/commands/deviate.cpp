#include "app/command.h"
#include "app/option_advice.h"
#include "app/publish.h"
#include "report/inspection/deviate_output.h"

namespace sightline {
namespace {

struct DeviateArguments {
  std::string model;
  std::string points;
};

int run_deviate_command(const CommonArguments& common, const DeviateArguments& arguments) {
  std::vector<std::string> overrides = common.overrides;
  const std::vector<std::string> settings = take_settings("deviate", overrides);
  DeviateRun result = run_deviate(arguments.model, load_points(arguments.points, overrides), settings);
  add_option_advice(result.from.warnings);
  return publish(common, present(result), result.negative());
}

}  // namespace

Command deviate_command() {
  const auto arguments = std::make_shared<DeviateArguments>();
  return {
      .name = "deviate",
      .description = "Give the signed deviations of measured points from a STEP or STL model",
      .options = {{"MODEL", &arguments->model, "", "A STEP or STL file"},
                  {"POINTS", &arguments->points, "",
                   "A table of points, a cloud, QIF results, a session, or an input or result of adjust"},
                  {"--align", SettingKey{"deviate.align"}, "HOW",
                   "none (the default), points, best-fit or minimum-zone"},
                  {"--nominals", SettingKey{"deviate.nominals"}, "FILE",
                   "Named points in the model's frame: the alignment, or the start of a best fit"},
                  {"--lock", SettingKey{"deviate.lock"}, "x,y,z,rx,ry,rz", "The motions that a best fit must not use"},
                  {"--points", SettingKey{"deviate.points"}, "ID,...", "The points to use: names, patterns or ranges"},
                  {"--offset", SettingKey{"deviate.offset"}, "LENGTH",
                   "How far the centre of the reflector or probe stands off the surface"},
                  {"--sigma", SettingKey{"deviate.sigma"}, "LENGTH",
                   "The sigma of each coordinate, besides any that the points have"},
                  {"--tolerance", SettingKey{"deviate.tolerance"}, "LENGTH", "How far a point may deviate either way"},
                  {"--ignore-beyond", SettingKey{"deviate.ignore_beyond"}, "LENGTH",
                   "Take points farther from the model for something else than the part"},
                  {"--model-unit", SettingKey{"deviate.model_unit"}, "UNIT",
                   "Of an STL file, if it is not that of the points"}},
      .run = [arguments](const CommonArguments& common) { return run_deviate_command(common, *arguments); },
      .adjusts = true};
}

}  // namespace sightline
