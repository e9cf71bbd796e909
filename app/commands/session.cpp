#include "app/session/session.h"

#include <unistd.h>

#include "app/commands/command.h"
#include "app/live/scene_file.h"
#include "app/live/stored_input.h"
#include "app/session/console.h"
#include "app/session/rehearsal.h"
#include "app/session/remote.h"
#include "app/session/session_output.h"
#include "core/text.h"
#include "io/text/text_file.h"

namespace sightline {
namespace {

struct Arguments {
  std::string file;
  std::string script;
  std::string scene;
  bool anew = false;
  bool trace = false;
  bool web = false;
};

int run(const CommonArguments& common, const Arguments& arguments) {
  Setting settings = settings_for(arguments.file, common.overrides);
  Reading reading;
  reading.configure(settings);
  const bool from_file = !arguments.script.empty() && arguments.script != "-";
  const std::string script = from_file ? read_text(arguments.script, reading) : "";
  const std::unique_ptr<Remote> remote = arguments.web ? std::make_unique<Remote>(settings) : nullptr;
  const auto say = [&](const std::string& text) {
    say_on(common.json ? stderr : stdout, text);
    if (remote) remote->hear(text);
  };
  SessionOptions options{.anew = arguments.anew,
                         .floor = {.trace = arguments.trace},
                         .say = say,
                         .guided = arguments.script.empty() && isatty(STDIN_FILENO) != 0};
  std::optional<Rehearsal> rehearsal;
  if (!arguments.scene.empty()) {
    const Scene scene = read_scene(arguments.scene, encoding_overrides(common.overrides));
    reading.warnings.insert(reading.warnings.end(), scene.warnings.begin(), scene.warnings.end());
    rehearsal.emplace(scene).stand_in(settings, options.floor);
  }

  Session session(std::move(settings), options);
  for (const std::string& warning : reading.warnings) session.warn(warning);
  if (remote) say("The live page is at " + remote->url());
  session.start();
  if (from_file) run_script(session, arguments.script, script, remote.get());
  if (!from_file && !options.guided) run_piped(session, reading.encoding, remote.get());
  // With a page, the session goes on after its script.
  if (!session.ended && (options.guided || remote)) {
    if (!options.guided) say("The live page takes commands now.");
    isatty(STDIN_FILENO) != 0 ? run_terminal(session, remote.get()) : run_remote(session, *remote);
  }
  session.close();

  const EpochInfo& epoch = session.book.epoch().info;
  session.say(epoch.id == 0 ? "Nothing was recorded."
                            : "Epoch " + std::to_string(epoch.id) + " has " + counted(epoch.sightings, "sighting") +
                                  (epoch.complete ? ", and is complete." : ". The same command resumes it."));
  if (!common.json && !common.check && common.folder.empty()) return kDone;
  const SessionResult result = result_of(session);
  if (!common.folder.empty()) write_folder(present(result), common.folder);
  if (common.json) print(present(result), true);
  return common.check && result.negative() ? kNegativeVerdict : kDone;
}

}  // namespace

Command session_command() {
  const auto arguments = std::make_shared<Arguments>();
  return {
      .name = "session",
      .description = "Measure live: orient the instruments, and see each point as it is sighted",
      .options = {{"FILE", &arguments->file, "", "A session file (.toml), or only the store to record in"},
                  {"--script", &arguments->script, "FILE", "Take the commands from this file instead of the terminal"},
                  {"--new", &arguments->anew, "", "Begin a new epoch, although the last one was not finished"},
                  {"--emulate", &arguments->scene, "SCENE",
                   "Practise on emulated instruments, whose observers aim at what you name"},
                  {"--web", &arguments->web, "", "Serve the live page, and go on after a script until stopped"},
                  {"--trace", &arguments->trace, "", "Log the wires"}},
      .run = [arguments](const CommonArguments& common) { return run(common, *arguments); },
      .adjusts = true};
}

}  // namespace sightline
