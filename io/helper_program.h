#pragma once

#include <cstdio>
#include <functional>
#include <string>
#include <vector>

#include "io/write/output.h"

namespace sightline {

/// How a program of Sightline's own ended, which runs apart because its libraries are slow to load.
struct HelperRun {
  /// The exit status; or the signal that killed it, and otherwise 0.
  int status = 0;
  int signal = 0;
  std::string output;
  /// The last line of its errors. Libraries chatter on the same stream, before it.
  std::string message;
};

/// The path of a program beside the running one, or else on the PATH; empty if there is none.
std::string find_helper(const std::string& name);

/// Runs `words[0]` with what `write` writes as its standard input, which is a file. Without `keep_output`, what it
/// prints goes to our standard error. Throws std::system_error if it cannot be started.
HelperRun run_helper(std::vector<std::string> words, const std::function<void(Output&)>& write, bool keep_output);

}  // namespace sightline
