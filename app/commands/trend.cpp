#include "app/publish.h"
#include "pipeline/trend/trend_run.h"
#include "report/trend/trend_output.h"

namespace sightline {

Command trend_command() {
  const auto path = std::make_shared<std::string>();
  return {
      .name = "trend",
      .description = "Tell whether points are really moving, and why",
      .options = {{"FILE", path.get(), "", "A table time,point,x,y,z, a store, a site, or a .toml file that names one"},
                  {"--from", SettingKey{"trend.from"}, "EPOCH|TIME", "The first epoch"},
                  {"--to", SettingKey{"trend.to"}, "EPOCH|TIME", "The last epoch"},
                  {"--model", SettingKey{"trend.model"}, "TERM,...",
                   "auto (the default), or some of linear, steps, daily, yearly, temperature, chebyshev[:DEGREE], "
                   "spline[:KNOTS]"},
                  {"--criterion", SettingKey{"trend.criterion"}, "bic|aicc", "What chooses the model (bic)"},
                  {"--steps", SettingKey{"trend.steps"}, "TIME,...", "Times of known steps"},
                  {"--alpha", SettingKey{"trend.alpha"}, "P", "The false-alarm rate (0.05)"},
                  {"--limit", SettingKey{"trend.limit"}, "LENGTH",
                   "Forecast when a coordinate will have moved so far, such as \"5 mm\""},
                  {"--points", SettingKey{"trend.points"}, "ID,...", "Analyse only these points"},
                  {"--detail", SettingKey{"trend.detail"}, "ID,...",
                   "The points to plot, smooth and correlate (the 6 series that vary most)"},
                  {"--against", SettingKey{"trend.against"}, "ID", "The point to correlate them with"},
                  {"--grid", SettingKey{"field.grid"}, "LENGTH", "The displacement field on a grid of this spacing"},
                  {"--at", SettingKey{"field.places"}, "POINTS", "The displacement field at these places"},
                  {"--function", SettingKey{"field.covariance"}, "gaussian|hirvonen|markov",
                   "Its covariance function (the likeliest)"},
                  {"--outline", SettingKey{"field.outline"}, "FILE",
                   "The corners x,y of the structure, for a field of finite elements"},
                  {"--joints", SettingKey{"field.joints"}, "FILE", "The lines joint,x,y along which it is cut"},
                  {"--run", SettingKey{"trend.run"}, "N", "The run of a store (the live service)"},
                  {"--threads", SettingKey{"trend.threads"}, "N", "Series at a time (one for each core)"}},
      .run =
          [path](const CommonArguments& common) {
            const TrendRun run = run_trend(*path, common.overrides);
            return publish(common, present(run.analysis, run.length_unit, run.inputs), run.analysis.negative());
          },
      .checks = true};
}

}  // namespace sightline
