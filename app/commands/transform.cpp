#include "app/option_advice.h"
#include "app/publish.h"
#include "report/analysis/transform_output.h"

namespace sightline {

Command transform_command() {
  const auto arguments = std::make_shared<TransformRequest>();
  return {.name = "transform",
          .description = "Relate two frames, carry points from one to the other, or change a datum",
          .options = {{"FROM", &arguments->from, "", "Points: a table, a result of adjust, or a survey to adjust"},
                      {"TO", &arguments->to, "", "The same points in the other frame", true},
                      {"--model", SettingKey{"transform.model"}, "rigid|similarity|affine|triangles|collocation",
                       "The model (similarity)"},
                      {"--levelled", SettingKey{"transform.levelled"}, "", "Rotate about z only"},
                      {"--2d", SettingKey{"transform.planar"}, "", "Drop z"},
                      {"--snoop,--reject-outliers", SettingKey{"adjustment.snoop"}, "",
                       "Reject points that do not fit, and list them"},
                      {"--exclude", SettingKey{"transform.exclude"}, "ID,...",
                       "Common points not to fit, which are still transformed"},
                      {"--alpha", SettingKey{"tests.alpha"}, "P", "The false-alarm rate (0.05)"},
                      {"--a-posteriori", &arguments->a_posteriori, "", "Scale the sigmas by sigma0"},
                      {"--function", SettingKey{"transform.covariance"}, "gaussian|hirvonen|markov",
                       "The covariance function of collocation (the likeliest)"},
                      {"--outside", SettingKey{"transform.outside"}, "flag|refuse",
                       "What happens to a point outside the mesh (flag)"},
                      {"--apply", &arguments->apply, "POINTS", "Transform these points instead of those of FROM"},
                      {"--save", &arguments->save, "FILE", "Save the transformation"},
                      {"--load", &arguments->load, "FILE", "Apply a saved transformation to FROM"},
                      {"--inverse", &arguments->inverse, "", "Apply it backwards"},
                      {"--datum", &arguments->datum, "ID,...",
                       "Put FROM into the datum of these points, fitted to TO if that is given"},
                      {"--freedoms", SettingKey{"transform.freedoms"}, "shift|levelled|rigid|similarity",
                       "The freedoms that this datum fixes; by default the datum defect of FROM"}},
          .run =
              [arguments](const CommonArguments& common) {
                TransformRun run = run_transform(*arguments, common.overrides);
                add_option_advice(run.warnings);
                return publish(common, present(run), run.negative());
              },
          .checks = true};
}

}  // namespace sightline
