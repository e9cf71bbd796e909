#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <iostream>

#include "app/commands/commands.h"
#include "app/output/presentation.h"
#include "core/errors.h"
#include "core/text.h"

namespace sightline {
namespace {

/// The command line. An option that stands for a setting becomes an override, so that settings are read in one place.
class CommandLine {
 public:
  CommandLine() {
    app_.set_version_flag("--version", "sightline " SIGHTLINE_VERSION);
    app_.require_subcommand(0, 1);
    add_adjust();
    add_compare();
    add_command("convert", "Show what an instrument's field file holds, and make tables of it",
                [this] { return run_convert(common, input_); })
        ->add_option("FILE", input_, "GSI, M5, SDR33, Nikon RAW, GTS-7, GTS-210 or RW5")
        ->required()
        ->type_name("");
    with_adjustment(add_command("demo", "Adjust and compare two epochs of a simulated survey, and write their reports",
                                [this] { return run_demo(common); }));
  }

  int run(int argc, char** argv) {
    try {
      app_.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
      return app_.exit(error) == 0 ? kDone : kBadInput;
    }
    if (!chosen_) {
      std::cerr << app_.help();
      return kBadInput;
    }
    for (const auto& [key, value] : settings_) common.overrides.push_back(std::string(key).append("=").append(value));
    add_tuples("derived.between", between_);
    add_tuples("derived.angle", angles_);
    return chosen_();
  }

  CommonArguments common;

 private:
  CLI::App* add_command(const std::string& name, const std::string& description, const std::function<int()>& run_it) {
    CLI::App* command = app_.add_subcommand(name, description);
    command->callback([this, run_it] { chosen_ = run_it; });
    command->add_flag("--json", common.json, "Print one JSON document, in metres and radians");
    command->add_option("-o,--output", common.folder, "Also write report.html, result.json and CSV tables here")
        ->type_name("DIR");
    command->add_option("--set", common.overrides, "Override a setting of the job")
        ->type_name("TABLE.KEY=VALUE")
        ->allow_extra_args(false);
    add_setting(command, "--angle-unit", "units.angle", "gon|deg|dms|rad", "The unit of the angles in tables");
    add_setting(command, "--length-unit", "units.length", "m|mm|in|ft", "The unit of the lengths in tables");
    add_setting(command, "--encoding", "encoding", "NAME", "The code page of files that are not Unicode");
    return command;
  }

  /// Adds the options of a command that adjusts.
  CLI::App* with_adjustment(CLI::App* command) {
    command->add_flag("--check", common.check, "Exit with 3 if the verdict is negative");
    add_switch(command, "--snoop", "adjustment.snoop", "Reject blunders, and list them");
    add_setting(command, "--robust", "adjustment.robust", "huber|cauchy", "Give large residuals less weight");
    add_switch(command, "--reweight", "adjustment.reweight", "Scale the sigmas by their variance components");
    add_switch(command, "--reduce-rounds", "adjustment.reduce_rounds", "Adjust the means of two-face rounds");
    add_setting(command, "--estimate", "instrument.estimate", "ERROR,...",
                "Estimate collimation, trunnion_tilt, vertical_index, distance_offset, distance_scale, refraction, "
                "circle_1 to circle_4");
    add_setting(command, "--earth", "earth.model", "flat|sphere", "The shape of the Earth");
    add_setting(command, "--threads", "adjustment.threads", "N", "Threads of the solver");
    return command;
  }

  void add_setting(CLI::App* command, const std::string& option, const std::string& key, const std::string& type,
                   const std::string& help) {
    command
        ->add_option_function<std::string>(
            option, [this, key](const std::string& value) { settings_.emplace_back(key, value); }, help)
        ->type_name(type);
  }

  void add_switch(CLI::App* command, const std::string& option, const std::string& key, const std::string& help) {
    command->add_flag_callback(option, [this, key] { settings_.emplace_back(key, "true"); }, help);
  }

  /// Each `A,B` becomes a list in a TOML list.
  void add_tuples(const std::string& key, const std::vector<std::string>& tuples) {
    std::string lists;
    for (const std::string& tuple : tuples) {
      lists += "[";
      for (const std::string& id : split(tuple, ',')) lists += "'''" + id + "''',";
      lists += "],";
    }
    if (!tuples.empty()) common.overrides.push_back(key + "=[" + lists + "]");
  }

  void add_adjust() {
    CLI::App* command =
        with_adjustment(add_command("adjust", "Adjust a survey: coordinates, uncertainties and quality control",
                                    [this] { return run_adjust(common, input_); }));
    command
        ->add_option("INPUT", input_, "A job (.toml), a GNU Gama file (.gkf), a field file or a table of observations")
        ->required()
        ->type_name("");
    command->add_option("--between", between_, "Derive the distance, azimuth and relative ellipsoid of two points")
        ->type_name("A,B")
        ->allow_extra_args(false);
    command->add_option("--angle", angles_, "Derive the angle at B")->type_name("A,B,C")->allow_extra_args(false);
    add_setting(command, "--covariance", "derived.covariance", "ID,...|all",
                "Give the full covariance of these points, in the JSON and with -o");
  }

  void add_compare() {
    CLI::App* command = with_adjustment(add_command("compare", "Compare two epochs and tell what moved",
                                                    [this] { return run_compare(common, compare_); }));
    command
        ->add_option("A", compare_.earlier, "The earlier epoch: an input of adjust, or a table of points with sigmas")
        ->required()
        ->type_name("");
    command->add_option("B", compare_.later, "The later epoch")->required()->type_name("");
    command->add_option("--reference", compare_.reference, "The points that should be stable")
        ->type_name("ID,...")
        ->delimiter(',')
        ->allow_extra_args(false);
    command->add_option("--exclude", compare_.exclude, "Points not to compare")
        ->type_name("ID,...")
        ->delimiter(',')
        ->allow_extra_args(false);
    command->add_option("--datum", compare_.datum, "What the two datums may differ by; common: by nothing")
        ->type_name("auto|common|shift|levelled|rigid|similarity");
    command->add_option("--alpha", compare_.alpha, "The false-alarm rate (0.05)")->type_name("P");
    command->add_option("--covariance", compare_.covariance, "The covariance matrices of two tables of points")
        ->type_name("FILE")
        ->expected(2)
        ->allow_extra_args(false);
  }

  CLI::App app_{"Sightline: industrial 3D metrology", "sightline"};
  std::function<int()> chosen_;
  std::vector<std::pair<std::string, std::string>> settings_;
  std::string input_;
  std::vector<std::string> between_;
  std::vector<std::string> angles_;
  CompareArguments compare_;
};

int run_and_report(int argc, char** argv) {
  CommandLine command_line;
  std::string message;
  int status = kNotComputed;
  try {
    return command_line.run(argc, argv);
  } catch (const InputError& error) {
    message = error.what();
    status = kBadInput;
  } catch (const std::bad_alloc&) {
    message = "there is not enough memory for this network";
  } catch (const std::exception& error) {
    message = error.what();
  }
  std::cerr << (status == kBadInput ? "" : "sightline: ") << printable(message) << '\n';
  publish_error(message, status, command_line.common.json, command_line.common.folder);
  return status;
}

}  // namespace
}  // namespace sightline

int main(int argc, char** argv) {
  try {
    return sightline::run_and_report(argc, argv);
  } catch (const std::exception& error) {
    std::cerr << "sightline: " << error.what() << '\n';
    return sightline::kNotComputed;
  }
}
