#include "session/session.h"

#include <unistd.h>

#include "app/command.h"
#include "app/terminal/console.h"
#include "core/text.h"
#include "io/text/text_file.h"
#include "pipeline/survey/scene_file.h"
#include "pipeline/survey/stored_input.h"
#include "session/practice_instruments.h"
#include "session/remote_control.h"
#include "session/session_output.h"

namespace sightline {
namespace {

struct SessionArguments {
  std::string file;
  std::string script;
  std::string scene;
  bool anew = false;
  bool trace = false;
  bool web = false;
};

int run_session_command(const CommonArguments& common, const SessionArguments& arguments) {
  Setting settings = settings_for(arguments.file, common.overrides);
  Decoding decoding;
  decoding.configure(settings);
  const bool from_file = !arguments.script.empty() && arguments.script != "-";
  const std::string script = from_file ? read_text(arguments.script, decoding) : "";
  const std::unique_ptr<RemoteControl> remote = arguments.web ? std::make_unique<RemoteControl>(settings) : nullptr;
  const auto say = [&](const std::string& text) {
    say_on(common.json ? stderr : stdout, text);
    if (remote) remote->hear(text);
  };
  SessionOptions options{.anew = arguments.anew,
                         .instruments = {.trace = arguments.trace},
                         .say = say,
                         .guided = arguments.script.empty() && isatty(STDIN_FILENO) != 0};
  std::optional<PracticeInstruments> practice;
  if (!arguments.scene.empty()) {
    const Scene scene = read_scene(arguments.scene, encoding_overrides(common.overrides));
    decoding.warnings.append(scene.warnings);
    practice.emplace(scene).stand_in(settings, options.instruments);
  }

  Session session(std::move(settings), options);
  for (const Diagnostic& warning : decoding.warnings) session.warn(warning);
  if (remote) say("The live page is at " + remote->url());
  session.start();
  if (from_file) run_script(session, arguments.script, script, remote.get());
  if (!from_file && !options.guided) run_piped(session, decoding.encoding, remote.get());
  // With a page, the session goes on after its script.
  if (!session.ended && (options.guided || remote)) {
    if (!options.guided) say("The live page takes commands now.");
    isatty(STDIN_FILENO) != 0 ? run_terminal(session, remote.get()) : run_remote(session, *remote);
  }
  session.close();

  const EpochInfo& epoch = session.journal.epoch().info;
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
  const auto arguments = std::make_shared<SessionArguments>();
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
      .run = [arguments](const CommonArguments& common) { return run_session_command(common, *arguments); },
      .adjusts = true};
}

}  // namespace sightline
