#pragma once

#include <functional>
#include <string>
#include <variant>
#include <vector>

// A command is one file in this folder: `NAME.cpp` defines `Command NAME_command()`, and the build lists it.
// It declares its options as plain data, so that only main.cpp includes the command-line library.

namespace sightline {

inline constexpr int kDone = 0;
inline constexpr int kNotComputed = 1;
inline constexpr int kBadInput = 2;
inline constexpr int kNegativeVerdict = 3;

/// What every command takes.
struct CommonArguments {
  bool json = false;
  bool check = false;
  std::string folder;
  /// `table.key=value`: those of `--set`, then those that other options stand for.
  std::vector<std::string> overrides;
};

/// An option that overrides a setting, so that settings are read in one place. Without a `type` it sets it to true.
struct SettingKey {
  std::string key;
};

struct Option {
  /// `--name`; or `NAME` for an argument, which is required unless it is `optional`.
  std::string name;
  std::variant<bool*, int*, double*, std::string*, std::vector<std::string>*, SettingKey> target;
  /// What the help shows for its value. A list whose type ends in `,...` is split at commas.
  std::string type;
  std::string help;
  bool optional = false;
  /// Of an option that takes several values at once.
  int values = 0;
};

struct Command {
  std::string name;
  std::string description;
  /// Besides `--json`, `-o`, `--set`, the units and the ways of reading. Their targets are owned by `run`.
  std::vector<Option> options;
  /// Returns the exit status. Errors are thrown, and main.cpp reports them.
  std::function<int(const CommonArguments&)> run;
  /// It takes `--check`.
  bool checks = false;
  /// It takes `--check`, `--snoop` and the other options of an adjustment.
  bool adjusts = false;
  std::vector<Command> subcommands;
};

std::vector<Command> all_commands();

}  // namespace sightline
