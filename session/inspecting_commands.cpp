// The commands that fit shapes to the points just measured, and inspect them.

#include "core/text.h"
#include "io/job/observation_table.h"
#include "report/inspection/inspection_output.h"
#include "session/display.h"
#include "session/session.h"

namespace sightline {
namespace {

/// The words of a command: `KEY=VALUE` settings, among them `report=DIR`, and the others.
struct FitRequest {
  explicit FitRequest(const Words& words) {
    for (const std::string& word : words) {
      if (word.starts_with("report=")) {
        folder = word.substr(word.find('=') + 1);
      } else {
        (word.find('=') != std::string::npos ? settings : names).push_back(word);
      }
    }
  }

  Words names;
  Words settings;
  std::string folder;
};

/// All readings adjusted together, so that the points have their correlations, in the frame that the session shows.
PointSource points_now(Session& session) {
  session.locator();
  Words doubtful;
  for (const LivePoint& point : session.geometry.points()) {
    if (point.location.test.significant) doubtful.push_back(point.id);
  }
  if (!doubtful.empty())
    session.warn("doubtful_point",
                 "left out, because the instruments were not on the same target: " + list_names(doubtful));
  PointSource source = points_of(session.geometry.adjusted_without(doubtful));
  if (const Words words = alignment_words(session.journal.epoch().notes); !words.empty()) {
    const FrameRecipe recipe = frame_recipe(words, session.geometry.nominals());
    source.align(recipe.points, recipe.rule);
  }
  const TableUnits units = read_units(session.journal.setup().settings());
  source.length_unit = units.length;
  source.angle_unit = units.angle;
  source.files = {session.journal.setup().settings().file, session.journal.setup().store()};
  return source;
}

template <typename Run>
std::shared_ptr<const Run> show(Session& session, Run run, const std::string& folder) {
  auto kept = std::make_shared<const Run>(std::move(run));
  const Presentation presentation = present(*kept);
  session.say(as_text(presentation.document(), presentation.style));
  if (!folder.empty()) {
    write_folder(presentation, folder);
    session.say("Written: " + printable(folder) + "/report.html");
  }
  return kept;
}

void fit(Session& session, const Words& words) {
  const FitRequest request({words.begin() + 1, words.end()});
  if (request.names.empty()) throw ValueError("name the points, as in: fit plane P01..P06");
  Words settings{"fit.points=["};
  for (const std::string& name : request.names) settings[0] += "'''" + name + "''',";
  settings[0] += "]";
  for (const std::string& setting : request.settings) settings.push_back("fit." + setting);
  if (lower(words[0]) == "axis") {
    session.findings.axes.push_back(show(session, run_axis_fit({points_now(session)}, settings), request.folder));
  } else {
    session.findings.shapes.push_back(show(session, run_fit(points_now(session), words[0], settings), request.folder));
  }
}

void inspect(Session& session, const Words& words) {
  const FitRequest request({words.begin() + 1, words.end()});
  PlanFile plan = load_plan(words[0], request.settings);
  if (!request.names.empty() || !plan.input_overrides.empty()) {
    throw ValueError(quote(request.names.empty() ? plan.input_overrides[0] : request.names[0]) +
                     " is no setting of a plan; write it like: inspect plan.toml part.serial=17 report=DIR");
  }
  const auto run = show(session, run_inspection(std::move(plan), points_now(session)), request.folder);
  std::erase_if(session.findings.inspections, [&](const auto& earlier) { return earlier->plan.files[0] == words[0]; });
  session.findings.inspections.push_back(run);
}

}  // namespace

std::vector<SessionCommand> inspecting_commands() {
  return {{"fit", "SHAPE POINT... [KEY=VALUE...]",
           "Fit a shape to measured points, as in: fit circle B* offset=12.7mm side=inside report=DIR", fit, 2,
           kAnyNumber, true},
          {"inspect", "PLAN [KEY=VALUE...]",
           "Run an inspection plan on the measured points, as in: inspect plan.toml part.serial=17 report=DIR", inspect,
           1, kAnyNumber, true}};
}

}  // namespace sightline
