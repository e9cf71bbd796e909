#include "app/viewer_program.h"

#include <cstring>

#include "app/command.h"
#include "core/errors.h"
#include "io/helper_program.h"

namespace sightline {

void run_viewer(const std::function<void(Output&)>& write, std::vector<std::string> words) {
  const std::string program = find_helper("sightline-view");
  if (program.empty()) throw std::runtime_error("the viewer is not installed; it is the package sightline-viewer");
  words.insert(words.begin(), {program, "/dev/stdin"});
  // It prints its keys, and the standard output is kept for --json.
  const HelperRun run = run_helper(std::move(words), write, false);
  if (run.signal != 0) throw std::runtime_error(std::string("the viewer died: ") + strsignal(run.signal));
  if (run.status == kDone) return;
  const std::size_t colon = run.message.find(": ");
  if (run.status == kBadInput && colon != std::string::npos)
    throw InputError(run.message.substr(0, colon), 0, run.message.substr(colon + 2));
  throw std::runtime_error(run.message);
}

}  // namespace sightline
