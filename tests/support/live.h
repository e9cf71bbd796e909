#pragma once

#include <map>
#include <nlohmann/json.hpp>
#include <string>
#include <vector>

#include "tests/support/files.h"
#include "tests/support/process.h"

namespace sightline::testing {

/// `sightline emulate --control` as a program of its own.
class EmulatorProgram {
 public:
  /// Waits for the URLs of this many instruments.
  EmulatorProgram(const std::vector<std::string>& arguments, int instruments);

  /// Throws unless it is obeyed.
  void control(const std::string& line);

  std::map<std::string, std::string> urls;
  Process process;
};

/// Runs the program with `--json`. Throws unless it ends with this status.
nlohmann::json json_from(std::vector<std::string> arguments, int status = 0);

}  // namespace sightline::testing
