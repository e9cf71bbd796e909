#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <csignal>
#include <filesystem>
#include <iostream>

#include "app/command.h"
#include "app/option_advice.h"
#include "app/publish.h"
#include "app/terminal/progress_line.h"
#include "core/errors.h"
#include "core/text.h"
#include "io/file_kind.h"
#include "io/text/unicode.h"

namespace sightline {
namespace {

const std::vector<Option>& adjustment_options() {
  static const std::vector<Option> options{
      {"--snoop", SettingKey{"adjustment.snoop"}, "", "Reject blunders, and list them"},
      {"--robust", SettingKey{"adjustment.robust"}, "huber|cauchy", "Give large residuals less weight"},
      {"--reweight", SettingKey{"adjustment.reweight"}, "", "Scale the sigmas by their variance components"},
      {"--reduce-rounds", SettingKey{"adjustment.reduce_rounds"}, "", "Adjust the means of two-face rounds"},
      {"--estimate", SettingKey{"instrument.estimate"}, "ERROR,...",
       "Estimate collimation, trunnion_tilt, vertical_index, distance_offset, distance_scale, refraction, "
       "circle_1 to circle_4"},
      {"--starting-values", SettingKey{"starting_values"}, "computed|file",
       "With file, start from the coordinates in field files"},
      {"--earth", SettingKey{"earth.model"}, "flat|sphere", "The shape of the Earth"},
      {"--threads", SettingKey{"adjustment.threads"}, "N", "Threads of the solver"}};
  return options;
}

struct CommandGroup {
  std::string heading;
  std::vector<std::string> names;
};

/// The help lists the commands in this order. One that is not named here comes last.
const std::vector<CommandGroup>& command_groups() {
  static const std::vector<CommandGroup> groups{
      {"Get started", {"demo", "init", "schema"}},
      {"Measure", {"plan", "instrument", "session", "emulate", "epochs"}},
      {"Compute coordinates", {"convert", "adjust", "transform", "combine", "geoid"}},
      {"Inspect a part", {"fit", "deviate", "inspect"}},
      {"Watch a structure", {"teach", "monitor", "alerts", "reference"}},
      {"Analyse movement", {"compare", "trend", "reprocess", "runs"}},
      {"Show results", {"report", "view"}}};
  return groups;
}

/// A name must be spelled as `read_text` spells it, but a file as it is on the disk.
std::string as_in_files(const std::string& value) {
  std::error_code ignored;
  return is_ascii(value) || std::filesystem::exists(value, ignored) ? value : composed(value);
}

class CommandLine {
 public:
  CommandLine(int argc, char** argv) : words_(argv + 1, argv + argc) {
    app_.set_version_flag("--version", "sightline " SIGHTLINE_VERSION);
    app_.require_subcommand(0, 1);
    std::vector<const Command*> ungrouped;
    ungrouped.reserve(commands_.size());
    for (const Command& command : commands_) ungrouped.push_back(&command);
    for (const CommandGroup& group : command_groups()) {
      for (const std::string& name : group.names) {
        const auto command = std::ranges::find(ungrouped, name, &Command::name);
        if (command == ungrouped.end()) continue;
        add_command(app_, **command);
        app_.get_subcommand(name)->group(group.heading);
        ungrouped.erase(command);
      }
    }
    for (const Command* command : ungrouped) add_command(app_, *command);
  }

  int run(int argc, char** argv) {
    try {
      app_.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
      return app_.exit(error) == 0 ? kDone : kBadInput;
    }
    if (chosen_ == nullptr) {
      std::cerr << app_.help();
      return kBadInput;
    }
    common.overrides.insert(common.overrides.end(), settings_.begin(), settings_.end());
    return chosen_->run(common);
  }

  CommonArguments common;

 private:
  void add_command(CLI::App& parent, const Command& command) {
    CLI::App& parser = *parent.add_subcommand(command.name, command.description);
    parser.require_subcommand(0, 1);
    for (const Command& subcommand : command.subcommands) add_command(parser, subcommand);
    // Only a command that is named needs its options, which keeps the start short.
    if (!command.run || std::ranges::find(words_, command.name) == words_.end()) return;
    parser.callback([this, &command] { chosen_ = chosen_ != nullptr ? chosen_ : &command; });
    std::vector<Option> options{
        {"--json", &common.json, "", "Print one JSON document, in metres and radians"},
        {"-o,--output", &common.folder, "DIR", "Also write report.html, result.json and CSV tables here"},
        {"--set", &common.overrides, "TABLE.KEY=VALUE", "Override a setting"},
        {"--angle-unit", SettingKey{"units.angle"}, "gon|deg|dms|rad", "The unit of the angles in tables"},
        {"--length-unit", SettingKey{"units.length"}, "m|mm|in|ft", "The unit of the lengths in tables"},
        {"--encoding", SettingKey{"encoding"}, "NAME", "The code page of files that are not Unicode"},
        {"--sheet", SettingKey{"sheet"}, "NAME", "The sheet of an .xlsx workbook, by name or number"},
        {"--columns", SettingKey{"columns"}, "NAME,...", "The columns of a table with no header; - skips one"},
        {"--decimal", SettingKey{"decimal"}, "point|comma", "The decimal mark; the other separates thousands"},
        {"--date-order", SettingKey{"date_order"}, "dmy|mdy|ymd", "How a date such as 01/03/2026 is meant"}};
    if (command.checks || command.adjusts)
      options.push_back({"--check", &common.check, "", "Exit with 3 if the verdict is negative"});
    if (command.adjusts) options.insert(options.end(), adjustment_options().begin(), adjustment_options().end());
    options.insert(options.begin(), command.options.begin(), command.options.end());
    for (const Option& option : options) {
      CLI::Option* added = std::visit([&](const auto& target) { return bind(parser, option, target); }, option.target);
      added->type_name(option.type)->required(!option.name.starts_with('-') && !option.optional);
      if (option.name.starts_with('-') && option.name != "-o,--output") added->transform(as_in_files);
    }
  }

  template <typename Value>
  static CLI::Option* bind(CLI::App& parser, const Option& option, Value* target) {
    return parser.add_option(option.name, *target, option.help);
  }

  static CLI::Option* bind(CLI::App& parser, const Option& option, bool* target) {
    return parser.add_flag(option.name, *target, option.help);
  }

  static CLI::Option* bind(CLI::App& parser, const Option& option, std::vector<std::string>* target) {
    CLI::Option* added = parser.add_option(option.name, *target, option.help);
    if (option.values > 0) added->expected(option.values);
    if (option.type.ends_with(",...")) added->delimiter(',');
    return added->allow_extra_args(!option.name.starts_with('-'));
  }

  CLI::Option* bind(CLI::App& parser, const Option& option, const SettingKey& target) {
    const auto set = [this, key = target.key](const std::string& value) { settings_.push_back(key + "=" + value); };
    return option.type.empty() ? parser.add_flag_callback(
                                     option.name, [set] { set("true"); }, option.help)
                               : parser.add_option_function<std::string>(option.name, set, option.help);
  }

  std::vector<std::string> words_;
  CLI::App app_{"Sightline: industrial 3D metrology", "sightline"};
  std::vector<Command> commands_ = all_commands();
  const Command* chosen_ = nullptr;
  std::vector<std::string> settings_;
};

int run_and_report(int argc, char** argv) {
  show_progress_in_terminal();
  CommandLine command_line(argc, argv);
  std::string message;
  int status = kNotComputed;
  try {
    return command_line.run(argc, argv);
  } catch (const InputError& error) {
    message = with_option_advice(error);
    status = kBadInput;
  } catch (const GeometryError& error) {
    message = with_option_advice(error);
  } catch (const std::bad_alloc&) {
    message = "there is not enough memory for this job";
  } catch (const std::exception& error) {
    message = error.what();
  }
  std::cerr << (status == kBadInput ? "" : "sightline: ") << printable(message) << '\n';
  const std::string& folder = command_line.common.folder;
  std::vector<std::string> inputs(argv + 1, argv + argc);
  // A job may name these, even if it failed before it came to them.
  if (std::ranges::any_of(inputs, is_job_path)) {
    for (const char* table : {"/converted-sightings.csv", "/converted-points.csv"}) inputs.push_back(folder + table);
  }
  publish_error(message, status, command_line.common.json, folder, inputs);
  return status;
}

}  // namespace
}  // namespace sightline

int main(int argc, char** argv) {
  // A limit on file sizes is then an error like a full disk, after which no part of a file is left.
  std::signal(SIGXFSZ, SIG_IGN);
  try {
    return sightline::run_and_report(argc, argv);
  } catch (const std::exception& error) {
    std::cerr << "sightline: " << error.what() << '\n';
    return sightline::kNotComputed;
  }
}
