#include "app/command.h"
#include "app/option_advice.h"
#include "app/publish.h"
#include "core/errors.h"
#include "core/text.h"
#include "report/inspection/inspection_output.h"

namespace sightline {
namespace {

struct FitArguments {
  std::string shape;
  std::string file;
  std::string second;
};

int run_fit_command(const CommonArguments& common, const FitArguments& arguments) {
  std::vector<std::string> overrides = common.overrides;
  const std::vector<std::string> settings = take_settings("fit", overrides);
  if (lower(arguments.shape) != "axis") {
    if (!arguments.second.empty()) throw InputError(arguments.second, 0, "only fit axis takes a second file");
    FitRun result = run_fit(load_points(arguments.file, overrides), arguments.shape, settings);
    add_option_advice(result.from.warnings);
    return publish(common, present(result), result.negative());
  }
  std::vector<PointSource> sources;
  for (const std::string& file : {arguments.file, arguments.second}) {
    if (!file.empty()) sources.push_back(load_points(file, overrides, std::nullopt, true));
  }
  if (sources.empty()) throw InputError("fit axis", 0, "the name of the file is empty");
  AxisRun result = run_axis_fit(std::move(sources), settings);
  add_option_advice(result.from.warnings);
  return publish(common, present(result), result.negative());
}

}  // namespace

Command fit_command() {
  const auto arguments = std::make_shared<FitArguments>();
  return {
      .name = "fit",
      .description = "Fit a shape or a rotation axis to points, with its uncertainty",
      .options =
          {{"SHAPE", &arguments->shape, "",
            "line, plane, circle, sphere, cylinder, cone, torus, ellipse, paraboloid or axis"},
           {"FILE", &arguments->file, "",
            "A table of points, x y z lines, a PLY or PCD cloud, a session, or an input or result of adjust"},
           {"SECOND", &arguments->second, "", "For axis: the points of a second axis", true},
           {"--points", SettingKey{"fit.points"}, "ID,...",
            "The points to use: names, patterns such as B*, ranges such as P1..P8"},
           {"--criterion", SettingKey{"fit.criterion"}, "NAME",
            "least-squares, minimum-zone, inscribed or circumscribed"},
           {"--regression", SettingKey{"fit.regression"}, "y-on-x|x-on-y", "For a line with errors in one coordinate"},
           {"--radius", SettingKey{"fit.radius"}, "LENGTH", "Hold the radius fixed"},
           {"--focal-length", SettingKey{"fit.focal_length"}, "LENGTH", "Hold that of a paraboloid fixed"},
           {"--direction", SettingKey{"fit.direction"}, "X,Y,Z", "Hold the axis or the normal fixed"},
           {"--offset", SettingKey{"fit.offset"}, "LENGTH",
            "How far the targets or the probe's centre stand off the surface"},
           {"--side", SettingKey{"fit.side"}, "outside|inside", "Where they stand: outside a shaft, inside a bore"},
           {"--facing", SettingKey{"fit.facing"}, "ID|X,Y,Z", "A point or a direction on the outside of a plane"},
           {"--sigma", SettingKey{"fit.sigma"}, "LENGTH",
            "The sigma of each coordinate, besides any that the points have"},
           {"--covariance", SettingKey{"covariance.file"}, "FILE", "The covariance matrix of a table of points"},
           {"--unweighted", SettingKey{"fit.unweighted"}, "",
            "Give all points the same weight, and still propagate their sigmas"},
           {"--a-posteriori", SettingKey{"fit.a_posteriori"}, "", "Scale the sigmas by sigma0"},
           {"--reject-outliers", SettingKey{"fit.reject_outliers"}, "", "Reject outliers, then fit all other points"},
           {"--monte-carlo", SettingKey{"fit.monte_carlo"}, "", "Check the uncertainties as GUM Supplement 1 does"},
           {"--trials", SettingKey{"fit.trials"}, "N", "Of that check (10000)"},
           {"--second", SettingKey{"fit.second"}, "ID,...", "For axis: the points that turned about a second axis"}},
      .run = [arguments](const CommonArguments& common) { return run_fit_command(common, *arguments); },
      .adjusts = true};
}

}  // namespace sightline
