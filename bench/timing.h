#pragma once

#include <string>
#include <vector>

namespace sightline::bench {

using Command = std::vector<std::string>;

struct Timing {
  double seconds = 0;
  double megabytes = 0;
  /// As the command printed it, if it did.
  double vtpv = 0;
};

/// Runs the commands in turn, each as a whole process with its output going to a file in `folder`, and gives each one's
/// median. They take turns `runs` times, but one that needs over 5 s runs once. Throws if one fails.
std::vector<Timing> time_commands(const std::vector<Command>& commands, const std::string& folder, int runs);

bool on_path(const std::string& program);

}  // namespace sightline::bench
