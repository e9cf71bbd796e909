#include "app/command.h"
#include "app/publish.h"
#include "app/publish_series.h"
#include "core/text.h"
#include "core/time.h"
#include "io/store/store.h"

namespace sightline {
namespace {

struct RunsArguments {
  std::string site;
  std::string run;
  std::string against;
};

int id_of(const std::string& text, const std::string& option, const std::vector<Run>& runs) {
  if (text == "live") return Results::kLive;
  const auto found = std::ranges::find_if(runs, [&](const Run& run) { return std::to_string(run.id) == text; });
  if (found == runs.end())
    throw InputError(option, 0, "there is no run " + quote(text) + "; give live, or an id from sightline runs SITE");
  return found->id;
}

/// The lines of a run's settings that the run before it does not have.
std::string news_in(const std::vector<Run>& runs, int index) {
  if (index == 0) return "";
  const std::vector<std::string> before = split(runs[index - 1].settings, '\n');
  std::vector<std::string> lines = split(runs[index].settings, '\n');
  std::erase_if(lines, [&](const std::string& line) { return std::ranges::find(before, line) != before.end(); });
  return list_names(lines, 3);
}

int list_runs(const CommonArguments& common, const Site& site, const std::vector<Run>& runs) {
  const Sheet sheet{"runs",
                    "Runs",
                    "",
                    {{"id", "run", Format::whole},
                     {"kind", "kind"},
                     {"time", "begun"},
                     {"version", "version"},
                     {"epochs", "epochs", Format::whole},
                     {"name", "name"},
                     {"new_settings", "new settings"}},
                    count(runs),
                    [&](int index) {
                      const Run& run = runs[index];
                      return Cells{1.0 * run.id,          run.live ? "live" : "reprocessed",
                                   format_time(run.time), run.version,
                                   1.0 * run.epochs,      run.name,
                                   news_in(runs, index)};
                    }};
  publish_plain(
      common, "runs",
      {.title = "Runs of " + site.name,
       .headline = counted(count(runs), "run") + ".",
       .sheets = {sheet},
       .inputs = inputs_of(site)},
      {}, [&](JsonWriter& json) { json.key("runs").objects(runs, [&](const Run& run) { write_run(json, run); }); });
  return kDone;
}

int run_runs_command(const CommonArguments& common, const RunsArguments& arguments) {
  const Site site(arguments.site, common.overrides);
  const Store store(site.setup.store(), Store::Access::read);
  const std::vector<Run> runs = Results(store.database()).runs();
  if (arguments.run.empty() && !arguments.against.empty())
    throw InputError("--against", 0, "name the run to compare with it too: sightline runs SITE RUN --against RUN");
  if (arguments.run.empty()) return list_runs(common, site, runs);
  const int shown = id_of(arguments.run, "RUN", runs);
  const int usual = shown == Results::kLive ? kNone : Results::kLive;
  const int against = arguments.against.empty() ? usual : id_of(arguments.against, "--against", runs);
  return publish_series(common, site, store.database(),
                        {.name = "run",
                         .title = "Run " + arguments.run + " of " + site.name,
                         .verdicts = read_verdicts(store.database(), shown, {}, against)});
}

}  // namespace

Command runs_command() {
  const auto arguments = std::make_shared<RunsArguments>();
  return {.name = "runs",
          .description = "List a site's analyses, or show one's verdicts",
          .options = {{"SITE", &arguments->site, "", "The site (.toml)"},
                      {.name = "RUN", .target = &arguments->run, .help = "A run's id, or live", .optional = true},
                      {"--against", &arguments->against, "RUN", "The run to compare its verdicts with (live)"}},
          .run = [arguments](const CommonArguments& common) { return run_runs_command(common, *arguments); },
          .checks = true};
}

}  // namespace sightline
