#pragma once

#include <functional>
#include <string>
#include <vector>

#include "io/write/output.h"

namespace sightline {

/// Runs `sightline-view`, from beside this program, on the JSON that `write` gives and with these `KEY=VALUE` words.
/// Its errors are thrown here.
void run_viewer(const std::function<void(Output&)>& write, std::vector<std::string> words);

}  // namespace sightline
