#include <fmt/format.h>
#include <poll.h>
#include <unistd.h>

#include "acquisition/emulator/emulator.h"
#include "app/command.h"
#include "app/publish.h"
#include "app/terminal/command_lines.h"
#include "core/text.h"
#include "io/stop_signals.h"
#include "io/text/words.h"
#include "pipeline/survey/scene_file.h"
#include "pipeline/survey/station_setup.h"
#include "pipeline/survey/trace.h"

namespace sightline {
namespace {

struct EmulateArguments {
  std::string scene;
  std::string listen;
  bool pty = false;
  bool control = false;
  bool trace = false;
};

void warn_of(const Diagnostics& warnings) {
  for (const Diagnostic& warning : warnings) fmt::print(stderr, "Warning: {}\n", printable(warning.message));
}

void announce(const Emulator& emulator, const Diagnostics& warnings, bool as_json) {
  Output out(stdout, "the standard output");
  if (as_json) {
    json_document("emulate", warnings, [&](JsonWriter& json) {
      json.key("instruments").objects(emulator.urls(), [&](const auto& entry) {
        json.field("id", entry.first);
        json.field("url", entry.second);
      });
    })(out);
  } else {
    warn_of(warnings);
    for (const auto& [id, url] : emulator.urls()) out << printable(id) << "  " << printable(url) << '\n';
  }
  out.flush();
  std::fputs("Serving until stopped, as by Ctrl-C.\n", stderr);
}

void obey(Emulator& emulator, const std::vector<std::string>& words) {
  const auto is = [&](std::string_view command_kind, int least, int most) {
    return words[0] == command_kind && count(words) > least && count(words) <= most + 1;
  };
  if (is("sight", 2, 3)) {
    const std::string face = count(words) > 3 ? words[3] : "I";
    if (face != "I" && face != "II") throw ValueError(quote(face) + " is no face; write I or II");
    return emulator.sight(words[1], {words[2], face == "II" ? 2 : 1});
  }
  if (is("press", 1, 1)) return emulator.press_key(words[1]);
  if (is("recover", 1, 1)) return emulator.clear_faults(words[1]);
  if (is("move", 4, 4)) {
    const auto length = [&](int index) { return parse_value(words[index], Unit()); };
    return emulator.move({expand_ranges({words[1]}), {length(2), length(3), length(4)}});
  }
  if (!is("fault", 2, 9))
    throw ValueError(
        "expected sight INSTRUMENT TARGET [II], press INSTRUMENT, move POINT DX DY DZ, fault INSTRUMENT KIND "
        "[KEY=VALUE]..., or recover INSTRUMENT");
  Setting table{.file = "fault"};
  put(table, text_setting(table, "kind", words[2]));
  for (int i = 3; i < count(words); ++i) override_setting(table, words[i]);
  emulator.add_fault(words[1], read_fault(table));
}

void complain(const std::runtime_error& error) { fmt::print(stderr, "error: {}\n", printable(error.what())); }

/// Each line that has come gets `ok`, or its error.
void obey_input(Emulator& emulator, CommandLines& input) {
  std::vector<std::string> lines;
  try {
    lines = input.read_from(STDIN_FILENO);
  } catch (const InputError& error) {
    complain(error);
  }
  warn_of(input.take_warnings());
  for (const std::string& line : lines) {
    try {
      const std::vector<std::string> words = split_words(line);
      if (!words.empty()) obey(emulator, words);
      std::fputs("ok\n", stderr);
    } catch (const std::runtime_error& error) {
      complain(error);
    }
  }
}

std::string encoding_in(const std::vector<std::string>& overrides) {
  const Setting settings = settings_of_overrides(encoding_overrides(overrides));
  Decoding decoding;
  decoding.configure(settings);
  return decoding.encoding;
}

int run_emulate_command(const CommonArguments& common, const EmulateArguments& arguments) {
  if (arguments.pty && !arguments.listen.empty()) throw InputError("--pty", 0, "give either --pty or --listen");
  if (!common.folder.empty()) throw InputError("-o", 0, "the emulator has no result to write");
  Scene scene = read_scene(arguments.scene, common.overrides);
  if (arguments.pty) serve_on_terminals(scene);
  if (!arguments.listen.empty()) {
    Address address;
    text_setting({.file = "--listen"}, "", arguments.listen).parse([&](const std::string& text) {
      parse_host_and_port(text, address);
    });
    serve_on(address, scene);
  }
  const StopSignals signals;
  Emulator emulator(scene, arguments.trace ? log_wire : Emulator::NamedTrace());
  announce(emulator, scene.warnings, common.json);
  for (CommandLines input("standard input", encoding_in(common.overrides)); signals.take() == 0;) {
    const int commands = arguments.control && !input.ended() ? STDIN_FILENO : -1;
    std::array<pollfd, 2> waiting{{{signals.descriptor(), POLLIN, 0}, {commands, POLLIN, 0}}};
    if (poll(waiting.data(), waiting.size(), -1) > 0 && waiting[1].revents != 0) obey_input(emulator, input);
  }
  return kDone;
}

}  // namespace

Command emulate_command() {
  const auto arguments = std::make_shared<EmulateArguments>();
  return {.name = "emulate",
          .description = "Serve emulated instruments over TCP or pseudo-terminals, until stopped",
          .options = {{.name = "SCENE",
                       .target = &arguments->scene,
                       .help = "A scene (.toml); without one, a robotic GeoCOM instrument in a hall",
                       .optional = true},
                      {"--listen", &arguments->listen, "HOST:PORT",
                       "Serve all instruments from this port on; port 0 takes free ones"},
                      {"--pty", &arguments->pty, "", "Serve all instruments on pseudo-terminals"},
                      {"--control", &arguments->control, "",
                       "Take sight, press, move, fault and recover from the standard input"},
                      {"--trace", &arguments->trace, "", "Log the wire"}},
          .run = [arguments](const CommonArguments& common) { return run_emulate_command(common, *arguments); }};
}

}  // namespace sightline
